//! Sets, rows, plain values and counters mean what their longhand means.

use std::{collections::BTreeSet, fs};

use specter_tests::tools::{Desk, fixture};
use specterc::Plant;

/// The agents, and each event as its cost, `by`, and the transitions of the agents that it concerns; no names.
fn meaning(path: &str) -> BTreeSet<String> {
    let desk = Desk::default();
    desk.build(path, "plant.sgraph", &["--effort", "low", "--layout", "factored"]);
    let reader = crate::cases::reader(&desk.read("plant.sgraph"));
    let model = &reader.catalog().model;
    let name = |agent| &model.agent(agent).name;
    let pattern = |pattern: &sgraph_format::Pattern| -> BTreeSet<_> {
        let states = |it: &sgraph_format::Condition| -> BTreeSet<_> {
            it.states.iter().map(|state| model.state_name(it.agent, state)).collect()
        };
        pattern.conditions().iter().map(|it| (name(it.agent), states(it))).collect()
    };
    let agents = model.agent_ids().zip(&model.agents).map(|(id, it)| {
        let start = it.start.map(|start| model.state_name(id, start));
        format!("{} {:?} {start:?}", it.name, BTreeSet::from_iter(&it.states))
    });
    let events = model.events.iter().map(|it| {
        let effects = it.effects.iter().map(|it| (name(it.agent), model.state_name(it.agent, it.to)));
        let by = BTreeSet::from_iter(it.by.iter().map(|&agent| name(agent)));
        format!("{} {by:?} {:?} {:?}", it.cost, pattern(&it.guard), BTreeSet::from_iter(effects))
    });
    let capacities = model.constraints.iter().flat_map(|it| &it.capacities);
    let capacities = capacities.map(|it| format!("{} {:?}", it.at_most, pattern(&it.members)));
    let tasks = model.tasks.iter().map(|it| format!("{} {:?}", it.name, pattern(&it.goal)));
    agents.chain(events).chain(capacities).chain(tasks).collect()
}

fn meaning_of(text: &str, files: &[(&str, &str)]) -> BTreeSet<String> {
    let desk = Desk::default();
    files.iter().for_each(|(name, content)| _ = desk.write(name, content));
    meaning(desk.write("plant.toml", text).path("plant.toml").to_str().unwrap())
}

fn lines(name: &str) -> usize {
    fs::read_to_string(fixture(name)).unwrap().lines().count()
}

#[test]
fn the_battery_warehouse_is_its_longhand_in_sixty_lines() {
    assert!(lines("sites/battery-warehouse.toml") <= 60);
    let [short, long] =
        ["", "longhand/"].map(|it| meaning(&fixture(&format!("sites/{it}battery-warehouse.toml"))));
    assert_eq!(short, long);
}

#[test]
fn the_machining_cell_is_its_longhand_in_half_the_lines() {
    assert!(2 * lines("sites/machining.toml") <= lines("sites/longhand/machining.toml"));
    // The longhand calls the buffer and a machine's 0 and 1 by other names, and has no agents for the rail's ends.
    let text = fs::read_to_string(fixture("sites/longhand/machining.toml")).unwrap();
    let text = text
        .replace(
            "\"machines\" }\nstates = [\"free\", \"full\"]\nstart = \"free\"",
            "\"machines\" }\nstates = [0, 1]\nstart = 0",
        )
        .replace("\"{m}\" = \"free\"", "\"{m}\" = 0")
        .replace("\"{m}\" = \"full\"", "\"{m}\" = 1")
        .replace("buffer =", "buf =")
        .replace("agents.buffer", "agents.buf")
        + "[agents.\"{end}\"]\nfor = { end = [\"in\", \"out\"] }\nstates = [0]\nstart = 0\n";
    assert_eq!(meaning(&fixture("sites/machining.toml")), meaning_of(&text, &[]));
}

const POINTS: (&str, &str) =
    ("points.csv", "Points\n\nName;Kind;Wait (min)\ndock;Station;0,5\nbay;;1\nplug;charger;2\n");
const LANES: (&str, &str) = ("lanes.csv", "from,to,time,drain,block\ndock,bay,3,1,gate\nbay,plug,4,2.0,\n");

#[test]
fn sets_are_built_from_files_ranges_and_each_other() {
    for (set, members) in [
        ("\"2..4\"", "2, 3, 4"),
        ("\"-1..1\"", "-1, 0, 1"),
        ("\"09..10\"", "'09', 10"),
        ("\"n\"", "1, 2"),
        ("{ places = 'lanes.csv' }", "'dock', 'bay', 'plug'"),
        ("{ rows = 'points.csv', where = { kind = ['station', ''] } }", "'dock', 'bay'"),
        ("{ rows = 'points.csv', column = '#' }", "1, 2, 3"),
        ("{ rows = 'points.csv', except = { rows = 'lanes.csv' } }", "'plug'"),
        ("[{ rows = 'lanes.csv' }, { rows = 'lanes.csv', column = 'to' }]", "'dock', 'bay', 'plug'"),
        ("['none', { each = 'on_{v}', for = { v = 'n', w = 'n' } }]", "'none', 'on_1', 'on_2'"),
        ("{ each = '{v}{w}', for = { v = 'n', w = 'n' }, distinct = ['v', 'w'] }", "12, 21"),
        ("{ each = '{v}{w}', for = { v = 'n', w = '{v}..2' } }", "11, 12, 22"),
        (
            "{ each = '{p.kind}_{l.to}', for = { p = { rows = 'points.csv' }, l = { rows = 'lanes.csv', where = { from = '{p}' } } } }",
            "'Station_bay', '_plug'",
        ),
    ] {
        let [short, long] = [set.to_owned(), format!("[{members}]")].map(|set| {
            meaning_of(&format!("[sets]\nn = [1, 2]\ns = {set}\n[agents.a]\nstates = 's'"), &[POINTS, LANES])
        });
        assert_eq!(short, long, "{set}");
    }
}

const CART: &str = "
[plant]
unit = 's'
[agents.cart]
states = { places = 'lanes.csv' }
start = 'dock'
moves = { for = { l = { rows = 'lanes.csv' } }, between = ['{l.from}', '{l.to}'], cost = '{l.time}', by = '{l.block}', when = { gate = 'open' }, effect = { charge = '-= {l.drain}' } }
[agents]
gate = { states = ['open', 'shut'], start = 'open' }
charge = { states = '0..3', start = 2 }
[[capabilities]]
name = 'top_up'
from = { cart = 'dock' }
to = { charge = '+= 1' }
cost = 10
";

#[test]
fn a_counter_on_moves_runs_down_and_its_steps_fail_by_their_written_names() {
    let desk = Desk::default();
    desk.write("plant.toml", CART).write(LANES.0, LANES.1).build("plant.toml", "p", &[]);
    let events = |answer: serde_json::Value| -> Vec<String> {
        answer["steps"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["event"].as_str().unwrap().to_owned())
            .collect()
    };
    assert_eq!(
        events(desk.query("p", &["--goal", "cart=plug"])),
        ["top_up{2}", "cart:dock:bay{3}", "cart:bay:plug{2}"]
    );
    assert_eq!(desk.query("p", &["--goal", "cart=plug", "--slow", "top_up=2"])["cost"], 27);
    for what in ["top_up", "*_up", "top_up{2}", "cart:dock:bay", "cart:dock:bay{3}", "cart:d*:bay", "gate"] {
        assert_eq!(
            desk.query("p", &["--goal", "cart=plug", "--fail", what])["status"],
            "infeasible",
            "{what}"
        );
    }
    assert_eq!(desk.query("p", &["--goal", "cart=bay", "--from", "gate=shut"])["status"], "infeasible");
    desk.write("plant.toml", format!("{CART}[[constraints]]\nevents = 'top_up'"));
    assert_eq!(desk.plan("plant.toml", &["--goal", "cart=plug"])["status"], "infeasible");
}

#[test]
fn comparisons_and_increments_agree_with_arithmetic() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..25 {
        let (low, high, bound) = (random.i32(-2..=0), random.i32(3..=5), random.i32(1..=2));
        let (up, down) = (random.i32(1..=2), random.i32(0..=2));
        let (condition, holds): (String, &dyn Fn(i32) -> bool) = match random.u8(..5) {
            0 => (format!(">= {bound}"), &|it| it >= bound),
            1 => (format!(">{bound}"), &|it| it > bound),
            2 => (format!("<= {bound}"), &|it| it <= bound),
            3 => (format!("< {bound}"), &|it| it < bound),
            _ => (format!("{bound}..3"), &|it| (bound..=3).contains(&it)),
        };
        let agents = format!("[agents]\na.states = '{low}..{high}'\nb.states = '0..3'\n");
        let step = |name: &str, from: &str, to: &str| {
            format!("[[capabilities]]\nname = '{name}'\ncost = 1\nfrom = {{ {from} }}\nto = {{ {to} }}\n")
        };
        let short = step("s", &format!("a = '{condition}'"), &format!("a = '+= {up}', b = '-= {down}'"));
        let mut long = String::new();
        for a in (low..=high - up).filter(|&a| holds(a)) {
            for b in (down..=3).filter(|_| down > 0) {
                long += &step(
                    &format!("s{a}_{b}"),
                    &format!("a = {a}, b = {b}"),
                    &format!("a = {}, b = {}", a + up, b - down),
                );
            }
            if down == 0 {
                long += &step(&format!("s{a}"), &format!("a = {a}"), &format!("a = {}", a + up));
            }
        }
        assert_eq!(
            meaning_of(&(agents.clone() + &short), &[]),
            meaning_of(&(agents + &long), &[]),
            "{short}"
        );
    }
}

#[test]
fn tasks_repeat_or_merge_and_a_list_of_no_orders_is_an_empty_goal() {
    let plant = "[sets]\norders = { rows = 'orders.csv' }\nloads = { each = 'load{o}', for = { o = 'orders' } }
        [agents.cart]\nstates = [1]\nstart = 1
        [agents.'load{o}']\nfor = { o = 'orders' }\nstates = ['a', 'b']\nstart = '{o.from}'\nmoves = { between = ['a', 'b'], cost = '{o.time}' }
        [[constraints]]\nat_most = 2\nof = 'loads'\nin = 'b'
        [tasks.all]\nfor = { o = 'orders' }\ngoal = { 'load{o}' = '{o.to}' }
        [tasks.'only{o}']\nfor = { o = 'orders' }\ngoal = { 'load{o}' = '{o.to}' }";
    let desk = Desk::default();
    desk.write("plant.toml", plant).write("orders.csv", "id;from;to;time\n7;a;b;1,5\n8;b;a;4\n");
    for (task, cost) in [("all", 5.5), ("only7", 1.5), ("only8", 4.0)] {
        assert_eq!(desk.plan("plant.toml", &["--task", task])["cost"].as_f64(), Some(cost));
    }
    let run = desk.write("orders.csv", "id,from,to,time\n").specterc(&["plan", "plant.toml"]).ok();
    assert!(run.stdout.contains("0 steps") && run.stderr.is_empty(), "{run:?}");
}

#[test]
fn a_mistake_in_a_row_is_shown_in_that_row() {
    let plant = "[agents.'load{o}']\nfor = { o = { rows = 'orders.csv' } }\nstates = ['dock', 'bay']\nstart = '{o.from}'
        moves = { from = 'dock', to = 'bay', cost = '{o.time}' }";
    let desk = Desk::default();
    desk.write("plant.toml", plant)
        .write("orders.csv", "id,from,time\n1,dock,3\n2,dok,3\n1,bay,3\n4,bay,soon\n");
    let phrases =
        ["orders.csv:3:3", "did you mean `dock`?", "orders.csv:4:1", "declared twice", "orders.csv:5:7"];
    desk.specterc(&["check", "plant.toml"]).fails(2, &phrases);
    desk.write("plant.toml", plant.replace("o.from", "o.form"));
    desk.specterc(&["check", "plant.toml"])
        .fails(2, &["orders.csv has no column `form`", "did you mean `from`?", "plant.toml:4"]);
}

fn long_plant(count: usize) -> String {
    let agents = "[agents.'robot{n}']\nfor = { n = '0..9' }\nstates = '0..99'\n[agents.'item{n}']\nfor = { n = '0..99' }\nstates = '0..99'\n";
    let capability = |n: usize| {
        let (robot, item, at) = (n % 10, n / 10 % 100, n / 1_000);
        format!(
            "[[capabilities]]\nname = \"robot{robot}_picks_item{item}_at_{at}\"\nby = [\"robot{robot}\"]\n\
             from = {{ robot{robot} = \"{at}\", item{item} = \"{at}\" }}\nto = {{ item{item} = \"99\" }}\ncost = 12.5\n\n"
        )
    };
    (0..count).map(capability).collect::<String>() + agents
}

#[test]
fn a_capability_is_read_in_under_a_kilobyte() {
    // Just past a power of two, where lists that double have the most room to spare.
    const COUNT: usize = 8_200;
    let text = long_plant(COUNT);
    let used = allocation_counter::measure(|| drop(Plant::parse(text.as_bytes(), "plant.toml").unwrap()));
    assert!((used.bytes_max as usize) < 1_000 * COUNT, "{} bytes each", used.bytes_max as usize / COUNT);
}

#[test]
fn mistakes_deep_in_a_long_plant_keep_their_lines() {
    let text = long_plant(700);
    for (from, to, phrase) in [
        ("cost = 12.5", "cost = 1 2", "not valid TOML"),
        ("by = ", "bye = ", "unknown key"),
        ("\"99\"", "\"100\"", "no state"),
    ] {
        let at = text.match_indices(from).nth(600).unwrap().0;
        let error = Plant::parse(format!("{}{to}{}", &text[..at], &text[at + from.len()..]).as_bytes(), "p")
            .unwrap_err();
        let [found] = error.diagnostics() else { panic!("{error}") };
        assert!(
            found.to_string().contains(phrase) && found.line == Some(text[..at].matches('\n').count() + 1),
            "{error}"
        );
    }
}
