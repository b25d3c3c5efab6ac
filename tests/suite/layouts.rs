//! What each format of layout means. Times are worked out by hand from the fixtures.

use std::{f64::consts::PI, fs};

use serde_json::{Value, json};
use specter_tests::tools::{Desk, Run, fixture};

use crate::saved_files::encodings;

pub const SAMPLES: [&str; 4] = ["workshop.xml", "depot.lif.json", "tower.building.yaml", "yard.nav.yaml"];

pub fn sample(name: &str) -> String {
    fs::read_to_string(fixture(&format!("layouts/{name}"))).unwrap()
}

/// The sample with each first text replaced by the second.
#[track_caller]
pub fn edited(name: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(sample(name), |text, (old, new)| {
        assert!(text.contains(old), "{name} has no `{old}`");
        text.replace(old, new)
    })
}

pub fn import(desk: &Desk, layout: impl AsRef<[u8]>, options: &[&str]) -> Run {
    desk.write("layout", layout).specterc(&[&["import", "layout", "-o", "site.toml"], options].concat())
}

pub fn file(desk: &Desk, name: &str) -> String {
    String::from_utf8(desk.read(name)).unwrap()
}

/// A desk with the layout imported, and built without a warning.
#[track_caller]
pub fn site(layout: impl AsRef<[u8]>, options: &[&str]) -> Desk {
    let desk = Desk::default();
    import(&desk, layout, options).ok();
    let built = desk.build("site.toml", "site.sgraph", &["--layout", "factored"]);
    assert!(!built.stderr.contains("warning"), "{}", built.stderr);
    desk
}

#[track_caller]
pub fn assert_trip(desk: &Desk, vehicle: &str, [from, to]: [&str; 2], seconds: Option<f64>) {
    let answer = desk.query(
        "site.sgraph",
        &["--from", &format!("{vehicle}={from}"), "--goal", &format!("{vehicle}={to}")],
    );
    match seconds {
        None => assert_eq!(answer["status"], "infeasible", "{answer}"),
        Some(seconds) => {
            assert!(
                answer["cost"].as_f64().is_some_and(|cost| (cost - seconds).abs() < 1e-4),
                "{seconds}: {answer}"
            )
        }
    }
}

#[track_caller]
fn makespan(desk: &Desk, from: &str, goal: &str) -> Value {
    desk.query("site.sgraph", &["--from", from, "--goal", goal, "--objective", "makespan"])["makespan"]
        .clone()
}

#[test]
fn opentcs_times_follow_both_speeds_and_the_direction() {
    let desk = site(sample("workshop.xml"), &["--vehicles", "1"]);
    assert_trip(&desk, "Ant", ["SW", "S"], Some(8.0));
    assert_trip(&desk, "Ant", ["SW", "In"], Some(4.0));
    assert_trip(&desk, "Ant", ["In", "SW"], Some(8.0));
    assert_trip(&desk, "Ant", ["N", "S"], Some(12.5));
    assert_trip(&desk, "Ant", ["S", "SW"], Some(10.0 + 16.0));
    assert_trip(&desk, "Ant", ["SE", "NE"], Some(8.0));
    let desk = site(sample("workshop.xml"), &["--vehicles", "1", "--speed", "4", "--door-time", "7"]);
    assert_trip(&desk, "Ant", ["N", "S"], Some(10.0));
    assert_trip(&desk, "Ant", ["SE", "NE"], Some(5.0 + 7.0));
    let places = file(&desk, "site.places.csv");
    assert!(
        ["In,-4,0,station,no", "Bay1,10,-3,bay,yes", "Bay2,10,13,charger,yes"]
            .iter()
            .all(|it| places.contains(it))
    );
}

#[test]
fn opentcs_versions_agree() {
    let old =
        edited("workshop.xml", &[("7.0.0", "0.0.5"), ("positionX", "xPosition"), ("positionY", "yPosition")]);
    let [new, old] = [sample("workshop.xml"), old].map(|text| file(&site(text, &[]), "site.toml"));
    assert_eq!(new, old);
}

#[test]
fn a_locked_path_is_a_failure_that_can_be_repaired() {
    let desk = site(sample("workshop.xml"), &["--vehicles", "1"]);
    assert_trip(&desk, "Ant", ["In", "Out"], Some(8.0 + 8.0 + 10.0 + 8.0 + 4.0));
    let question = ["--from", "Ant=In", "--goal", "Ant=Out", "--repair", "locked_Gate"];
    assert_eq!(desk.query("site.sgraph", &question)["cost"], 10);
}

#[test]
fn each_vehicle_has_its_own_speeds() {
    let slow = (
        r#""Bee" maxVelocity="1250" maxReverseVelocity="800""#,
        r#""Bee" maxVelocity="500" maxReverseVelocity="0""#,
    );
    let desk = site(edited("workshop.xml", &[slow]), &[]);
    assert_trip(&desk, "Ant", ["SW", "S"], Some(8.0));
    assert_trip(&desk, "Bee", ["SW", "S"], Some(20.0));
    assert_trip(&desk, "Bee", ["In", "SW"], None);
}

#[test]
fn a_block_takes_one_vehicle_on_its_paths() {
    let members = "<member name=\"SW-S\"/><member name=\"NE-N\"/></block><block name=\"Other\"><member name=\"NE-N\"/>\
        <member name=\"SE-NE\"/></block><block name=\"Empty\"></block>";
    let free = site(sample("workshop.xml"), &[]);
    let blocked = site(edited("workshop.xml", &[("</block>", members)]), &[]);
    assert_eq!([&free, &blocked].map(|it| makespan(it, "Ant=SW,Bee=NE", "Ant=S,Bee=N")), [8, 16]);
    // SW-S has no end in the block, and still waits for Middle to be left.
    assert_eq!([&free, &blocked].map(|it| makespan(it, "Ant=SW,Bee=Middle", "Ant=S,Bee=N")), [8, 13]);
    assert_eq!(makespan(&blocked, "Ant=SW,Bee=SE", "Ant=S,Bee=NE"), 8);
    assert_eq!(free.query("site.sgraph", &["--goal", "Ant=S,Bee=S"])["status"], "infeasible");
}

#[test]
fn a_same_direction_block_holds_the_points_between_its_paths() {
    let edits = [("SINGLE_VEHICLE_ONLY", "SAME_DIRECTION_ONLY"), ("<member name=\"Middle\"/>", "")];
    let desk = site(edited("workshop.xml", &edits), &[]);
    assert!(file(&desk, "site.blocks.csv").contains("Aisle,place,Middle"));
    assert!(file(&desk, "site.toml").contains("same-direction blocks take one vehicle at a time: `Aisle`"));
}

#[test]
fn lif_keeps_types_limits_curves_and_floors() {
    let desk = site(sample("depot.lif.json"), &["--speed", "2", "--vehicles", "1"]);
    assert_trip(&desk, "vehicle1", ["dock", "corner"], Some(8.0));
    assert_trip(&desk, "vehicle1", ["corner", "dock"], Some(6.0));
    assert_trip(&desk, "vehicle1", ["corner", "ramp"], Some(PI));
    assert_trip(&desk, "vehicle1", ["ramp", "corner"], Some(4.0 + 10.0 + 8.0));
    assert_trip(&desk, "vehicle1", ["dock", "socket"], None);
    assert!(
        file(&desk, "site.places.csv")
            .contains("socket,12,-2.5,ground,charger,no,\nrack,16,12,upper,station")
    );
    desk.write("site.vehicles.csv", "vehicle,start,type\ntug,dock,tug\n").build(
        "site.toml",
        "site.sgraph",
        &[],
    );
    assert_trip(&desk, "tug", ["dock", "socket"], Some(24.0 + 1.25));
    assert_trip(&desk, "tug", ["dock", "ramp"], None);
}

#[test]
fn lif_loads_take_the_lanes_and_stops_that_allow_them() {
    let desk = site(sample("depot.lif.json"), &["--speed", "2", "--handling-time", "3"]);
    desk.write("site.orders.csv", "order,from,to\npallet,S1,S2\n");
    let answer = desk.plan("site.toml", &["--from", "vehicle1=dock"]);
    assert!((answer["cost"].as_f64().unwrap() - (3.0 + 8.0 + PI + 32.0 + 3.0)).abs() < 1e-4, "{answer}");
    desk.write("back.csv", "from,to\nRack,Inbound\n");
    import(&desk, sample("depot.lif.json"), &["--orders", "back.csv"])
        .fails(2, &["allows no `drop` here", "back.csv:2"]);
}

#[test]
fn lif_trajectories_that_make_no_sense_give_the_straight_line() {
    for (edit, note) in [
        (("[0, 0, 0, 1, 1, 1]", "[0, 1, 2]"), "malformed trajectory: `bend`"),
        ((r#"{"x": 16, "y": 4}]"#, r#"{"x": 16, "y": 0.5}]"#), "misses its nodes: `bend`"),
    ] {
        let desk = site(edited("depot.lif.json", &[edit]), &["--vehicles", "1"]);
        assert_trip(&desk, "vehicle1", ["corner", "ramp"], Some(32f64.sqrt()));
        assert!(file(&desk, "site.toml").contains(note));
    }
}

#[test]
fn lif_without_vehicle_types_bars_nobody() {
    let node = |id: Value, x: &str| json!({"nodeId": id, "nodePosition": {"x": x, "y": 0}, "vehicleTypeNodeProperties": []});
    let edges = json!([{"startNodeId": 1, "endNodeId": "2"}]);
    let lif = json!({"layouts": [{"nodes": [node(json!("1"), "0"), node(json!(2), "7.5")], "edges": edges}]});
    let desk = site(lif.to_string(), &[]);
    assert_trip(&desk, "vehicle1", ["1", "2"], Some(7.5));
    assert_trip(&desk, "vehicle1", ["2", "1"], None);
}

#[test]
fn a_building_is_scaled_aligned_and_joined_by_its_lift() {
    let desk = site(sample("tower.building.yaml"), &[]);
    assert_trip(&desk, "porter", ["store", "ward"], Some(10.0 + 10.0 + 6.0 + 16.0));
    assert_trip(&desk, "porter", ["store", "nook"], Some(3.0));
    assert_trip(&desk, "porter", ["nook", "store"], Some(10.0 + 3.0 + 10.0));
    assert!(file(&desk, "site.places.csv").contains("upper_0,25,-5,upper,,no\nward,25,-13,upper,station"));
    assert_eq!(
        desk.query("site.sgraph", &["--goal", "porter=ward", "--fail", "Lift"])["status"],
        "infeasible"
    );
    let desk =
        site(sample("tower.building.yaml"), &["--door-time", "4", "--lift-time", "30", "--vehicles", "2"]);
    assert_trip(&desk, "porter", ["store", "ward"], Some(14.0 + 10.0 + 30.0 + 16.0));
    assert_eq!(
        desk.query("site.sgraph", &["--goal", "porter=ground_2,vehicle2=upper_0"])["status"],
        "infeasible"
    );
}

#[test]
fn a_building_has_several_graphs() {
    let desk = site(sample("tower.building.yaml"), &["--graph", "1"]);
    assert_trip(&desk, "vehicle1", ["nook", "hall"], Some(109f64.sqrt()));
    assert_eq!(file(&desk, "site.places.csv").lines().count(), 3);
    import(&desk, sample("tower.building.yaml"), &["--graph", "2"]).fails(2, &["--graph may be 0, 1"]);
}

#[test]
fn a_building_in_other_coordinates() {
    // On the equator, a thousandth of a degree is 111.3195 m eastwards and 110.5743 m northwards.
    let step = 0.256 / 360.0;
    for (system, [x, y], [east, north], lengths) in [
        ("cartesian_meters", [1.0, 2.0], [3.0, 4.0], [3.0, 4.0]),
        ("wgs84", [30.0, 0.0], [0.001, 0.001], [111.31949, 110.57428]),
        ("web_mercator", [200.0, -128.0], [step, step], [111.31949, 110.57428]),
    ] {
        let vertices = json!([[x, y, 0, "o"], [x + east, y, 0, "east"], [x, y + north, 0, "north"]]);
        let level = json!({"vertices": vertices, "lanes": [[0, 1, {}], [0, 2, {}]]});
        let desk = site(format!("coordinate_system: {system}\nlevels: {{L1: {level}}}\n"), &[]);
        assert_trip(&desk, "vehicle1", ["o", "east"], Some(lengths[0]));
        assert_trip(&desk, "vehicle1", ["o", "north"], Some(lengths[1]));
    }
}

#[test]
fn a_navigation_graph_keeps_its_mutex_groups_and_lifts() {
    let desk = site(sample("yard.nav.yaml"), &["--vehicles", "2", "--door-time", "1"]);
    assert_trip(&desk, "vehicle1", ["a", "loft"], Some(20.0 + 3.0 + 4.0 + 2.0));
    assert_trip(&desk, "vehicle1", ["b", "a"], Some(20.0));
    assert_eq!(makespan(&desk, "vehicle1=a,vehicle2=post", "vehicle1=b,vehicle2=c"), 25);
    assert_eq!(makespan(&desk, "vehicle1=a,vehicle2=c", "vehicle1=b,vehicle2=post"), 24);
}

#[test]
fn every_format_in_any_encoding() {
    for name in SAMPLES {
        let text = sample(name)
            .replace("Middle", "Büro")
            .replace("corner", "Büro")
            .replace("hall]", "Büro]")
            .replace("post", "Büro");
        let desk = Desk::default();
        let plants: Vec<String> = (encodings(&text).into_iter())
            .map(|bytes| {
                import(&desk, bytes, &[]).ok();
                file(&desk, "site.toml")
            })
            .collect();
        assert!(
            file(&desk, "site.places.csv").contains("Büro") && plants.iter().all(|it| *it == plants[0]),
            "{name}"
        );
    }
}

#[test]
fn names_stay_as_they_are_wherever_they_may() {
    let kept = [
        "a;b", "\"q\"", "say \"x", "-1", "+A1", "@home", "a\\b", "NULL", "007", "1.50", "a", "A", "x_y",
        "places", "1..3", "total",
    ];
    let names: Vec<&str> = ["x:y", "{v}"].into_iter().chain(kept).collect();
    let nodes: Vec<Value> = (names.iter().zip(0..))
        .map(|(name, x)| json!({"nodeId": name, "nodePosition": {"x": x, "y": 0}}))
        .collect();
    let edges: Vec<Value> =
        names.windows(2).map(|it| json!({"startNodeId": it[0], "endNodeId": it[1]})).collect();
    let desk = site(json!({"layouts": [{"nodes": nodes, "edges": edges}]}).to_string(), &[]);
    let answer = desk.query("site.sgraph", &["--from", "vehicle1=x_y#2", "--goal", "vehicle1=total"]);
    let steps = answer["steps"].as_array().unwrap().iter();
    let visited: Vec<&str> = steps.map(|step| step["state"]["vehicle1"].as_str().unwrap()).collect();
    assert_eq!(visited, [&["_v_"][..], &kept].concat());
    assert!(file(&desk, "site.places.csv").contains("\n\" +A1\","));
}
