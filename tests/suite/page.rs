//! `specterc plan --html`.

use std::{fs, time::Duration};

use serde_json::{Value, json};
use specter_tests::tools::{Desk, fixture};

fn page(desk: &Desk, plant: &str, question: &[&str]) -> (i32, String) {
    let run = desk.specterc(&[&["plan", plant, "--html", "plan.html"], question].concat());
    (run.code, String::from_utf8(desk.read("plan.html")).unwrap())
}

fn between<'a>(text: &'a str, open: &'a str, close: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(open).skip(1).map(move |rest| rest.split(close).next().unwrap())
}

/// The names of the lanes: resources, items and bookkeeping.
fn lanes(html: &str) -> [Vec<&str>; 3] {
    [
        ("class=\"sheet\"", "<details"),
        (">Loads and parts", "</details>"),
        (">Bookkeeping agents", "</details>"),
    ]
    .map(|(open, close)| {
        between(html, open, close).flat_map(|it| between(it, "class=\"name\" title=\"", "\"")).collect()
    })
}

/// A lane's bars, each as `class: label, start to end`.
fn bars(html: &str, lane: &str) -> Vec<String> {
    let open = format!("class=\"name\" title=\"{lane}\"");
    let lane = between(html, &open, "\n").next().unwrap();
    let bar = |bar: &str| {
        let hint: Vec<&str> = between(bar, "title=\"", "\"").next().unwrap().split("&#10;").collect();
        format!("{}: {}, {}", bar.split('"').next().unwrap(), hint[0], hint[1])
    };
    between(lane, "class=\"bar ", "</div>").map(bar).collect()
}

fn motion(html: &str) -> Value {
    serde_json::from_str(between(html, "id=\"motion\">", "</script>").next().unwrap()).unwrap()
}

fn chart_of(plant: &str, question: &[&str]) -> String {
    let (code, html) = page(Desk::default().write("plant.toml", plant), "plant.toml", question);
    assert_eq!(code, 0);
    html
}

fn needs_nothing_else(html: &str) -> bool {
    ["http", "src=", "href=", "url(", "@import", "NaN", "inf%"].iter().all(|part| !html.contains(part))
}

#[test]
fn the_page_has_every_part_and_needs_nothing_else() {
    let (code, html) = page(&Desk::default(), &fixture("injection.toml"), &[]);
    assert_eq!((code, html.matches("<figure>").count(), html.matches("<table>").count()), (0, 9, 3));
    for phrase in [
        "23 steps, 366.5 s",
        "<i class=\"critical",
        "this plan run in parallel",
        "<td>machine_C_down</td>",
        "421.5",
    ] {
        assert!(html.contains(phrase), "{phrase}");
    }
    assert!(needs_nothing_else(&html) && !html.contains("<script") && !html.contains("not tried"));
}

#[test]
fn places_where_work_goes_on_unattended_get_lanes() {
    let (_, html) = page(&Desk::default(), &fixture("injection.toml"), &[]);
    let [resources, items, bookkeeping] = lanes(&html);
    assert_eq!(resources, ["robot1", "robot2", "worker", "at C", "at Fa", "at J"]);
    assert_eq!((items.len(), bookkeeping.len()), (6, 0));
    assert!(bars(&html, "at C").last().unwrap().starts_with("hold: holds semi2"));
    // The worker is there whenever a robot is loaded, but carries nothing.
    assert!(bars(&html, "robot1").iter().any(|bar| bar.starts_with("loaded: ")));
    assert!(
        bars(&html, "worker").iter().all(|bar| !bar.starts_with("loaded: ") && !bar.starts_with("hold: "))
    );
}

#[test]
fn a_machining_cell_shows_robots_machines_and_parts() {
    for plant in ["sites/machining.toml", "sites/longhand/machining.toml"] {
        let (_, html) = page(&Desk::default(), &fixture(plant), &["--goal", "A1=out", "--within", "1000"]);
        let [resources, items, bookkeeping] = lanes(&html);
        assert_eq!((resources, items), (vec!["r1", "r2", "L1", "L2", "M1", "M2"], vec!["A1"]), "{plant}");
        assert!(bookkeeping.contains(&"ops_A1"));
    }
}

/// A cart takes a part to a press, fetches a tool while the press works, and comes back late for the part.
/// Names say nothing, or mislead.
const CELL: &str = r#"
[agents.deck]
states = ["in", "x", "P", "far", "out"]
start = "in"
moves = [
  { between = ["in", "x"], cost = 1 }, { between = ["x", "P"], cost = 2 },
  { between = ["P", "far"], cost = 10 }, { between = ["P", "out"], cost = 4 },
]
[agents.robot]
states = ["empty", "full"]
start = "empty"
[agents.errand]
states = ["open", "run"]
start = "open"
[agents."{p}"]
for = { p = ["a", "b"] }
states = ["in", "aboard", "raw", "made", "back", "out"]
start = "in"

[[capabilities]]
name = "deck_{verb}_{p}"
for = [
  { p = ["a", "b"], verb = "picks", at = "in", x = "in", y = "aboard", was = "empty", is = "full" },
  { p = ["a", "b"], verb = "drops", at = "out", x = "back", y = "out", was = "full", is = "empty" },
]
by = ["deck"]
from = { deck = "{at}", "{p}" = "{x}", robot = "{was}" }
to = { "{p}" = "{y}", robot = "{is}" }
cost = 1
[[capabilities]]
name = "fetch"
by = ["deck"]
from = { deck = "far", a = ["raw", "made"] }
to = { errand = "run" }
cost = 1
[[capabilities]]
name = "load_{p}"
for = { p = ["a", "b"] }
by = ["deck"]
from = { deck = "P", "{p}" = "aboard" FREE }
to = { "{p}" = "raw", robot = "empty" FILLED }
cost = 1
[[capabilities]]
name = "unload_{p}"
for = { p = ["a", "b"] }
by = ["deck"]
from = { deck = "P", "{p}" = "made", robot = "empty" }
to = { "{p}" = "back", robot = "full" FREE }
cost = 1
[[capabilities]]
name = "stamp_{p}"
for = { p = ["a", "b"] }
BY
from = { "{p}" = "raw" }
to = { "{p}" = "made" }
cost = 5
[tasks.make]
goal = { a = "out", errand = "run" }
objective = "makespan"
"#;

#[test]
fn a_machine_holds_its_part_however_the_cell_is_written() {
    let agent = |name: &str, states: &str| format!("[agents.{name}]\nstates = {states}\nstart = 0\n");
    let capacity = "[[constraints]]\nat_most = 1\nof = [\"a\", \"b\"]\nin = [\"raw\", \"made\"]\n";
    for (machine, flag, by, rest) in [
        ("m", Some("m"), "m", agent("m", "[0, 1]")),
        ("m", Some("m"), "", agent("m", "[0, 1]")),
        ("m", Some("f"), "m", agent("m", "[0]") + &agent("f", "[0, 1]")),
        ("m", None, "m", agent("m", "[0]") + capacity),
        ("at raw", None, "", capacity.to_owned()),
    ] {
        let state = |value: u8| flag.map(|flag| format!(", {flag} = {value}")).unwrap_or_default();
        let by = if by.is_empty() { String::new() } else { format!("by = [\"{by}\"]") };
        let plant = CELL.replace("FREE", &state(0)).replace("FILLED", &state(1)).replace("BY", &by) + &rest;
        let html = chart_of(&plant, &[]);
        let [resources, items, bookkeeping] = lanes(&html);
        assert_eq!((resources, items), (vec!["deck", machine], vec!["errand", "a"]), "{rest}");
        assert!(bookkeeping.contains(&"robot"));
        let mut bars = bars(&html, machine);
        bars.retain(|bar| !bar.contains("load"));
        assert_eq!(bars, ["work: stamp a, 5 to 10", "hold: holds a, 10 to 26"], "{rest}");
    }
}

#[test]
fn trips_are_merged_and_bars_say_what_they_do() {
    let html = chart_of(&CELL.replace("FREE", "").replace("FILLED", "").replace("BY", ""), &[]);
    assert_eq!(
        bars(&html, "deck"),
        [
            "take: picks a, 0 to 1",
            "loaded: → P, 1 to 4",
            "give: load a, 4 to 5",
            "travel: → far, 5 to 15",
            "work: fetch, 15 to 16",
            "travel: → P, 16 to 26",
            "take: unload a, 26 to 27",
            "loaded: → out, 27 to 31",
            "give: drops a, 31 to 32"
        ]
    );
}

#[test]
fn moves_may_be_capabilities_and_may_drain_a_battery() {
    let agents = "[agents]\nv = { states = ['a', 'b', 'c'], start = 'a' MOVES }\nfuel = { states = '0..5', start = 5 }\n";
    let lanes_of = "for = [{ x = 'b', y = ['a', 'c'] }, { x = ['a', 'c'], y = 'b' }]";
    let as_moves = format!(
        ", moves = {{ {lanes_of}, from = '{{x}}', to = '{{y}}', cost = 2, effect = {{ fuel = '-= 1' }} }}"
    );
    let as_capabilities = format!(
        "[[capabilities]]\nname = 'go_{{x}}_{{y}}'\n{lanes_of}\nfrom = {{ v = '{{x}}' }}\nto = {{ v = '{{y}}', fuel = '-= 1' }}\ncost = 2\n"
    );
    for plant in [agents.replace("MOVES", &as_moves), agents.replace("MOVES", "") + &as_capabilities] {
        let html = chart_of(&plant, &["--goal", "v=c"]);
        assert_eq!(lanes(&html), [vec!["v"], vec![], vec!["fuel"]], "{plant}");
        assert_eq!(bars(&html, "v"), ["travel: → c, 0 to 4"]);
    }
}

#[test]
fn a_jobs_stages_are_no_trip() {
    let plant = r#"
        [agents]
        saw = { states = ["on"], start = "on" }
        drill = { states = ["on"], start = "on" }
        [agents.job]
        states = ["new", "cut", "done"]
        start = "new"
        moves = [{ from = "new", to = "cut", cost = 3, by = ["saw"] }, { from = "cut", to = "done", cost = 2, by = ["drill"] }]
    "#;
    let html = chart_of(plant, &["--goal", "job=done"]);
    assert_eq!(lanes(&html), [vec!["saw", "drill"], vec!["job"], vec![]]);
    assert_eq!(bars(&html, "drill"), ["work: job → done, 3 to 5"]);
}

#[test]
fn the_chart_stands_alone_with_or_without_a_schedule() {
    let artifact = specterc::Plant::load(fixture("cell.toml")).unwrap().compile(&Default::default()).unwrap();
    let (mut planner, mut question) =
        (specter_run::Planner::new(&artifact), specter_run::Question::default());
    for (schedule, end) in [(false, "54.55 s"), (true, "29.85 s")] {
        question.schedule = schedule;
        let html = specterc::internal::chart(artifact.model(), &planner.query(&question).unwrap());
        assert!(needs_nothing_else(&html) && !html.contains("<script") && html.contains("<style>"));
        assert_eq!(html.contains("has no schedule"), !schedule);
        assert!(bars(&html, "item").last().unwrap().ends_with(end));
    }
}

const SITE: &str = r#"
[plant]
coordinates = "places.csv"
[agents.cart]
states = ["A", "B", "C", "up"]
start = "A"
moves = [{ from = "A", to = "B", cost = 2 }, { between = ["B", "C"], cost = 3 }, { between = ["C", "up"], cost = 9 }]
[agents.box]
states = ["waiting", "aboard", "done"]
start = "waiting"
[[capabilities]]
name = "{verb}"
for = [{ verb = "pick", at = "B", x = "waiting", y = "aboard" }, { verb = "drop", at = "up", x = "aboard", y = "done" }]
from = { cart = "{at}", box = "{x}" }
to = { box = "{y}" }
cost = 1
[tasks.deliver]
goal = { box = "done" }
"#;
const PLACES: &str =
    "place,x,y,floor,kind\nA,0,0,L1,bay\nB,20,0,L1,station\nC,20,5,L1,\nup,-3.5,5,L2,charger\n";

fn site(plant: &str, places: &str) -> Desk {
    let desk = Desk::default();
    desk.write("plant.toml", plant).write("places.csv", places);
    desk
}

#[test]
fn the_floor_has_the_places_and_the_vehicles_motion() {
    let (code, html) = page(&site(SITE, PLACES), "plant.toml", &[]);
    assert!(code == 0 && needs_nothing_else(&html));
    let motion = motion(&html);
    // One scale for both axes, and y upwards.
    let spots =
        json!([["A", 0, 0.0, 250.0], ["B", 0, 1000.0, 250.0], ["C", 0, 1000.0, 0.0], ["up", 1, 0.0, 0.0]]);
    assert_eq!(motion["spots"], spots);
    assert_eq!(motion["vehicles"][0]["legs"], json!([[0.0, 2.0, 1], [3.0, 6.0, 2], [6.0, 15.0, 3]]));
    assert_eq!(motion["vehicles"][0]["loads"], json!([[3.0, 16.0, "box"]]));
    assert_eq!(motion["piles"], json!([{"spot": 1, "loads": [[0.0, 3.0, "box"]]}]));
    let levels: Vec<&str> = between(&html, "<div class=\"level\"", "</svg>").collect();
    let counts = |level: &str| {
        ["one-way", "bay", "station", "lift", "vehicle"]
            .map(|it| level.matches(&format!("class=\"{it}\"")).count())
    };
    assert_eq!(levels.into_iter().map(counts).collect::<Vec<_>>(), [[1, 1, 1, 1, 1], [0, 0, 0, 1, 0]]);
}

#[test]
fn names_stay_text_on_the_floor_and_in_its_data() {
    let name = "</script><!--<b>&'";
    let plant =
        SITE.replace("\"B\"", &format!("{name:?}")).replace("cart", "\"<i>\"").replace("box", "\"<u>\"");
    let (code, html) =
        page(&site(&plant, &PLACES.replace('B', name).replace("L1", "<s>")), "plant.toml", &[]);
    assert!(code == 0 && motion(&html)["spots"][1][0] == name && html.matches("</script>").count() == 2);
    assert!(["<b>", "<i>", "<u>", "<s>", "<!--"].iter().all(|tag| !html.contains(tag)));
}

#[test]
fn coordinates_may_be_saved_in_other_ways() {
    let clean = page(&site(SITE, PLACES), "plant.toml", &[]);
    for places in [
        "\u{feff}Our site\r\nKind;Place;Y;X;Floor;note\r\nBay;a;0;0;L1;\r\nstation;B;0;20;L1;\r\n;C;5;20;L1;\r\ncharger;up;5;-3,5;L2;\r\n",
        "place,x (mm),y [cm],floor,kind\nA,0,0,L1,bay\nB,20000,0,L1,station\nC,20000,500,L1,\nup,-3500,500,L2,charger\nroof,,,,\n",
    ] {
        assert!(page(&site(SITE, places), "plant.toml", &[]) == clean, "{places}");
    }
}

#[test]
fn mistakes_in_coordinates_are_named() {
    let check =
        |old: &str, new: &str| site(SITE, &PLACES.replace(old, new)).specterc(&["check", "plant.toml"]);
    check(",y,", ",z,").fails(2, &["no column `y`", "places.csv:1"]);
    check("20,5", "20,").fails(2, &["`C` has no `y`", "places.csv:4"]);
    check("20,5", "20,north").fails(2, &["`north`", "places.csv:4"]);
    check("20,5", "20,1e300").fails(2, &["places.csv:4"]);
    check("C,", "B,").fails(2, &["`B` is listed twice", "line 3"]);
    check("C,", ",").fails(2, &["names no place"]);
    check("C,", "D,").ok().says(&["`C` has no coordinates"]);
    check("bay", "dock").ok().says(&["no symbol for the kind `dock`"]);
    Desk::default()
        .write("plant.toml", SITE)
        .specterc(&["check", "plant.toml"])
        .fails(2, &["cannot read", "places.csv"]);
}

#[test]
fn the_page_never_replaces_the_coordinates() {
    let desk = site(SITE, PLACES);
    desk.specterc(&["plan", "plant.toml", "--html", "places.csv"]).fails(2, &["places.csv"]);
    assert_eq!(desk.read("places.csv"), PLACES.as_bytes());
}

#[test]
fn failures_that_the_deadline_leaves_no_time_for_say_so() {
    let plant = specterc::Plant::load(fixture("cell.toml")).unwrap();
    let mut planner = specter_run::Planner::new(&plant.compile(&Default::default()).unwrap());
    let mut question = specter_run::Question::default();
    question.time_limit = Some(Duration::ZERO);
    // The plan comes only after the deadline.
    let planned = specterc::internal::plan_for_page(
        &plant,
        &mut planner,
        &question,
        Duration::ZERO,
        |planner, question| {
            let mut unhurried = question.clone();
            unhurried.time_limit = None;
            planner.query(&unhurried)
        },
    );
    let planned = planned.unwrap();
    let html = specterc::internal::page(&plant, &planned.answer, planned.survey.as_ref());
    assert!(html.contains("No time was left to try 6 single failures"));
    assert!(!html.contains("infeasible") && !html.contains("gave up"));
}

#[test]
fn reading_and_drawing_come_out_of_the_time_limit() {
    let plant = specterc::Plant::load(fixture("cell.toml")).unwrap();
    let mut planner = specter_run::Planner::new(&plant.compile(&Default::default()).unwrap());
    let mut question = specter_run::Question::default();
    question.time_limit = Some(Duration::from_secs(1));
    for (spent, left) in [(0, 900), (300, 600), (5000, 500)] {
        let search = |planner: &mut specter_run::Planner, question: &specter_run::Question| {
            assert_eq!(question.time_limit, Some(Duration::from_millis(left)));
            planner.query(question)
        };
        specterc::internal::plan_for_page(
            &plant,
            &mut planner,
            &question,
            Duration::from_millis(spent),
            search,
        )
        .unwrap();
    }
}

#[test]
fn an_imported_floor_and_its_trips_go_by_the_stations_names() {
    let desk = Desk::default();
    let [layout, orders] = ["layouts/workshop.xml", "layouts/workshop-orders.csv"].map(fixture);
    desk.specterc(&["import", &layout, "--orders", &orders, "-o", "site.toml"]).ok();
    let (_, html) = page(&desk, "site.toml", &["--goal", "Ant=Out"]);
    assert!(html.contains("<title>Goods out (Out)</title>") && html.contains(">Goods out</text>"));
    assert!(bars(&html, "Ant")[0].starts_with("travel: → Goods out,"));
}

#[test]
fn names_stay_text() {
    let desk = Desk::default();
    let text = fs::read_to_string(fixture("cell.toml")).unwrap();
    let hostile = text
        .replace("\"A\"", "\"<b>\"")
        .replace("\"cell\"", "\"</title><i>\"")
        .replace("\"s\"", "\"<u>\"")
        .replace("human", "\"<s>'&\"")
        .replace("\"\"", "\"");
    let (code, html) = page(desk.write("plant.toml", hostile), "plant.toml", &[]);
    assert!(code == 0 && html.contains("&lt;b&gt;") && html.contains("&lt;s&gt;&#39;&amp;"));
    assert!(["<b>", "<i>", "<u>", "<s>"].iter().all(|tag| !html.contains(tag)));
}

#[test]
fn without_steps_the_page_says_why() {
    let (desk, cell) = (Desk::default(), fixture("cell.toml"));
    let (code, html) = page(&desk, &cell, &["--fail", "human"]);
    assert!(code == 1 && html.contains("blocked by failures: human"));
    let (code, html) = page(&desk, &cell, &["--goal", "item=A"]);
    assert!(code == 0 && html.contains("the start is a goal state already"));
}
