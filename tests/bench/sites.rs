//! Real sites: vehicles that block each other, for the least cost and for the least makespan.

use std::{
    collections::{HashMap, VecDeque},
    fs,
    path::Path,
    process::Command,
    time::Instant,
};

use serde_json::Value;
use specter_tests::{
    families::{Feature, plating_line, site, work_cell},
    tools::{Run, binaries, fixture, optional, root},
};

use crate::measure::{Bench, duration, header, percentile, row};

const WAREHOUSES: [&str; 4] = ["4 6 3 8", "5 8 6 15", "8 14 12 40", "14 24 30 100"];
const SEEDS: u32 = 5;
/// So wide a tolerance that the first plan will do.
const FIRST_PLAN: [&str; 2] = ["--within", "1000000"];
const LAMA_FIRST: &str = "let(hlm, eval_modify_costs(landmark_sum(lm_factory=lm_reasonable_orders_hps(lm_rhw()),pref=false),\
    cost_type=one), let(hff, eval_modify_costs(ff(),cost_type=one), \
    lazy_greedy([hff,hlm],preferred=[hff,hlm],cost_type=one,reopen_closed=false)))";
const LAMA_SECONDS: f64 = 10.0;

fn script(name: &str, arguments: &str) -> String {
    let mut command = Command::new("python3");
    Run::of(command.arg("-B").arg(root().join("tests/bench").join(name)).args(arguments.split(' ')))
        .ok()
        .stdout
}

/// Writes the warehouse to `site.toml`, and returns its reference figures. They take long and never change, so they are kept.
fn warehouse(bench: &Bench, size: &str, seed: u32) -> Value {
    let arguments = format!("{size} {seed}");
    bench.desk.write("site.toml", script("warehouse.py", &arguments));
    let kept = binaries().join(format!("reference {arguments}.json"));
    if !kept.exists() {
        fs::write(&kept, script("fleet_manager.py", &arguments)).unwrap();
    }
    serde_json::from_str(&fs::read_to_string(kept).unwrap()).unwrap()
}

fn build(bench: &Bench, plant: &str) -> f64 {
    bench.once("specterc", &["build", plant, "-o", "site.sgraph"])
}

fn first_plan(bench: &Bench, question: &[&str]) -> f64 {
    let began = Instant::now();
    bench.desk.run(&[&["query", "site.sgraph"], question, &FIRST_PLAN].concat()).ok();
    began.elapsed().as_secs_f64()
}

fn within(bench: &Bench, objective: &str, seconds: &str) -> Value {
    bench.desk.query("site.sgraph", &["--objective", objective, "--time-limit", seconds])
}

/// In percent.
fn excess(value: &Value, reference: &Value) -> f64 {
    (value.as_f64().unwrap() / reference.as_f64().unwrap() - 1.0) * 100.0
}

fn proved_gap(answer: &Value, objective: &str) -> f64 {
    excess(&answer[objective], answer.get("lower_bound").unwrap_or(&answer[objective]))
}

/// The median and the worst.
fn spread(values: &mut [f64], show: impl Fn(f64) -> String) -> String {
    format!("{} / {}", show(percentile(values, 50)), show(percentile(values, 100)))
}

fn percent(value: f64) -> String {
    format!("{value:+.1}%").replace('-', "−")
}

pub fn cost(bench: &Bench) {
    header(&[
        "Warehouse (median / worst)",
        "Build",
        "First plan",
        "Its memory",
        "Cost in 10 s",
        "Proved gap",
        "`lama-first`",
    ]);
    for size in WAREHOUSES {
        let [mut builds, mut firsts, mut memories, mut costs, mut gaps, mut peer] = [const { Vec::new() }; 6];
        for seed in 1..=SEEDS {
            let reference = warehouse(bench, size, seed);
            builds.push(build(bench, "site.toml"));
            firsts.push(first_plan(bench, &[]));
            memories.push(
                bench.peak_memory("specter-run", &[&["query", "site.sgraph"][..], &FIRST_PLAN].concat()),
            );
            let answer = within(bench, "cost", "10");
            costs.push(excess(&answer["cost"], &reference["cost"]));
            gaps.push(proved_gap(&answer, "cost"));
            bench.export("site.toml", &[]);
            let log = bench.downward(LAMA_FIRST, LAMA_SECONDS).map(|(_, log)| log);
            let found =
                log.and_then(|log| log.split_once("Plan cost: ")?.1.lines().next()?.parse::<f64>().ok());
            peer.extend(found.map(|cost| excess(&cost.into(), &reference["cost"])));
        }
        let peer = match peer.len() {
            0 => "no plan".into(),
            count => format!("{count} of {SEEDS} plans, {}", spread(&mut peer, percent)),
        };
        row(&[
            &format!("`{size}`"),
            &spread(&mut builds, duration),
            &spread(&mut firsts, duration),
            &spread(&mut memories, |it| format!("{it:.0} MB")),
            &spread(&mut costs, percent),
            &spread(&mut gaps, |it| format!("{it:.1}%")),
            &peer,
        ]);
    }

    header(&["Plant", "Build", "First plan", "Cost in 10 s", "Lower bound", "With traffic ignored"]);
    let single = |name: &str, plant: &str, reference: &str| {
        let (built, first) = (build(bench, plant), first_plan(bench, &[]));
        let answer = within(bench, "cost", "10");
        let bound = answer.get("lower_bound").unwrap_or(&answer["cost"]).to_string();
        row(&[name, &duration(built), &duration(first), &answer["cost"].to_string(), &bound, reference]);
    };
    single("battery-warehouse", &fixture("sites/longhand/battery-warehouse.toml"), "");
    for robots in optional("SPECTER_DATA", "the grids").iter().flat_map(|data| [(data, 100), (data, 200)]) {
        let (text, shortest) = grid(robots.0, robots.1);
        bench.desk.write("site.toml", text);
        single(&format!("random-32-32-20, {} robots", robots.1), "site.toml", &shortest.to_string());
    }
}

pub fn makespan(bench: &Bench) {
    header(&["Warehouse (median / worst)", "First plan", "Makespan in 2 s", "In 10 s", "Proved gap"]);
    for size in &WAREHOUSES[1..] {
        let [mut firsts, mut soon, mut later, mut gaps] = [const { Vec::new() }; 4];
        for seed in 1..=SEEDS {
            let reference = warehouse(bench, size, seed);
            build(bench, "site.toml");
            firsts.push(first_plan(bench, &["--objective", "makespan"]));
            soon.push(excess(&within(bench, "makespan", "2")["makespan"], &reference["makespan"]));
            let answer = within(bench, "makespan", "10");
            later.push(excess(&answer["makespan"], &reference["makespan"]));
            gaps.push(proved_gap(&answer, "makespan"));
        }
        let gaps = spread(&mut gaps, |it| format!("{it:.0}%"));
        row(&[
            &format!("`{size}`"),
            &spread(&mut firsts, duration),
            &spread(&mut soon, percent),
            &spread(&mut later, percent),
            &gaps,
        ]);
    }

    header(&["Plant", "First plan", "Makespan in 1 s", "In 10 s", "Lower bound"]);
    let mixed = [
        Feature::NoBays,
        Feature::Batteries,
        Feature::OneWay,
        Feature::Decks,
        Feature::Crossing,
        Feature::Zone,
    ];
    let generated = |name: &str, text: String| {
        bench.desk.write(name, text);
        name.to_owned()
    };
    for (name, plant) in [
        ("machining", fixture("sites/longhand/machining.toml")),
        ("plating: 16 tanks, 3 hoists on one rail, 20 racks", fixture("sites/plating.toml")),
        ("wafer: a cluster tool with load locks, 25 wafers", fixture("sites/wafer.toml")),
        ("gearbox: 6 vehicles, 24 orders", fixture("sites/gearbox.toml")),
        ("a cell that can deadlock: 4 machines, 10 parts", generated("cell.toml", work_cell(1, [4, 10]))),
        (
            "a line of 16 single tanks, 3 hoists, 12 racks",
            generated("line.toml", plating_line(1, [16, 3, 12])),
        ),
        (
            "8 vehicles with batteries, one-way aisles and no bays",
            generated("mixed.toml", site(3, [6, 8, 8, 16], &mixed)),
        ),
    ] {
        build(bench, &plant);
        let first = duration(first_plan(bench, &["--objective", "makespan"]));
        let [soon, later] = ["1", "10"].map(|seconds| within(bench, "makespan", seconds));
        let bound = later.get("lower_bound").unwrap_or(&later["makespan"]).to_string();
        row(&[name, &first, &soon["makespan"].to_string(), &later["makespan"].to_string(), &bound]);
    }
}

type Cell = (usize, usize);

/// The first robots of a MovingAI scenario as a plant, and the sum of their shortest paths.
fn grid(data: &Path, robots: usize) -> (String, usize) {
    let read = |name: &str| fs::read_to_string(data.join("grids").join(name)).unwrap();
    let (map, scenario) = (read("random-32-32-20.map"), read("random-32-32-20-random-1.scen"));
    let rows = map.lines().skip(4).enumerate();
    let cells: Vec<Cell> =
        rows.flat_map(|(y, row)| row.match_indices('.').map(move |(x, _)| (x, y))).collect();
    let onward = |&(x, y): &Cell| {
        [(x + 1, y), (x, y + 1)].into_iter().filter(|it| cells.contains(it)).map(move |it| ((x, y), it))
    };
    let lanes: Vec<(Cell, Cell)> = cells.iter().flat_map(onward).collect();
    let trip = |line: &str| {
        let numbers: Vec<usize> = line.split('\t').skip(4).take(4).map(|it| it.parse().unwrap()).collect();
        ((numbers[0], numbers[1]), (numbers[2], numbers[3]))
    };
    let trips: Vec<(Cell, Cell)> = scenario.lines().skip(1).take(robots).map(trip).collect();

    let name = |(x, y): Cell| format!("\"x{x}y{y}\"");
    let list = |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<_>>().join(", ");
    let text = format!(
        "[sets]\ncells = [{}]\nrobots = [{}]\n[agents.\"{{r}}\"]\nfor = [{}]\nstates = \"cells\"\nstart = \"{{at}}\"\nmoves = [{}]\n\
         [[constraints]]\nname = \"one_in_{{c}}\"\nfor = {{ c = \"cells\" }}\nat_most = 1\nof = \"robots\"\nin = \"{{c}}\"\n\
         [tasks.arrive]\ngoal = {{ {} }}\n",
        list(&mut cells.iter().map(|&it| name(it))),
        list(&mut (0..robots).map(|robot| format!("\"r{robot}\""))),
        list(
            &mut trips
                .iter()
                .enumerate()
                .map(|(robot, it)| format!("{{ r = [\"r{robot}\"], at = [{}] }}", name(it.0)))
        ),
        list(&mut lanes.iter().map(|&(a, b)| format!(
            "{{ between = [{}, {}], cost = 1 }}",
            name(a),
            name(b)
        ))),
        list(&mut trips.iter().enumerate().map(|(robot, it)| format!("r{robot} = {}", name(it.1)))),
    );
    (text, trips.iter().map(|&(from, to)| shortest_path(&lanes, from, to)).sum())
}

fn shortest_path(lanes: &[(Cell, Cell)], from: Cell, to: Cell) -> usize {
    let (mut steps, mut queue) = (HashMap::from([(from, 0)]), VecDeque::from([from]));
    while let Some(cell) = queue.pop_front() {
        for (_, next) in lanes.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).filter(|lane| lane.0 == cell) {
            if !steps.contains_key(&next) {
                steps.insert(next, steps[&cell] + 1);
                queue.push_back(next);
            }
        }
    }
    steps[&to]
}
