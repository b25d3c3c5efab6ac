//! Layouts that others have published.

use std::{collections::HashMap, fs};

use specter_tests::tools::{Desk, optional};

use crate::layouts::{assert_trip, file, site};

#[test]
fn every_sample_builds_as_a_short_plant() {
    let Some(data) = optional("SPECTER_DATA", "the public layouts") else { return };
    let folders = ["lif", "rmf", "opentcs"].map(|it| fs::read_dir(data.join("layouts").join(it)).unwrap());
    let mut count = 0;
    for path in folders.into_iter().flatten().map(|entry| entry.unwrap().path()) {
        if [".lif.json", ".building.yaml", "_nav.yaml", ".xml"]
            .iter()
            .any(|it| path.to_str().unwrap().ends_with(it))
        {
            println!("{}", path.display());
            let plant = file(&site(fs::read(&path).unwrap(), &[]), "site.toml");
            assert!(plant.lines().filter(|it| !it.is_empty() && !it.starts_with('#')).count() < 100);
            count += 1;
        }
    }
    assert!(count >= 28);
}

/// Against Bellman and Ford on the file's own text.
#[test]
fn the_opentcs_demo_has_its_travel_times() {
    let Some(data) = optional("SPECTER_DATA", "the openTCS demo's times") else { return };
    let text = fs::read_to_string(data.join("layouts/opentcs/Demo-01.xml")).unwrap();
    let desk = site(&text, &["--vehicles", "1"]);
    let mut times = HashMap::from([("Point-0002", 0.0)]);
    for line in text.lines().filter(|it| it.contains("<path ")).collect::<Vec<_>>().repeat(60) {
        let value = |key: &str| line.split(&format!(" {key}=\"")).nth(1).unwrap().split('"').next().unwrap();
        let [length, speed] = ["length", "maxVelocity"].map(|key| value(key).parse::<f64>().unwrap());
        if let Some(&start) = times.get(value("sourcePoint")) {
            let time = times.entry(value("destinationPoint")).or_insert(f64::INFINITY);
            *time = time.min(start + length / speed.min(1000.0));
        }
    }
    assert_eq!(times.len(), 59);
    for (point, time) in times {
        assert_trip(&desk, "Vehicle-01-VDA5050-2.0", ["Point-0002", point], Some(time));
    }
}

#[test]
fn the_opentcs_demo_goes_from_twenty_orders_to_a_page_in_two_commands() {
    let Some(data) = optional("SPECTER_DATA", "the openTCS demo's orders") else { return };
    let sources =
        ["Goods in north 01", "Goods in north 02", "Goods in south 01", "Goods in south 02", "Storage 01"];
    let targets = [
        "Goods out 01",
        "Goods out 02",
        "Storage 02",
        "Working station 01",
        "Working station 02",
        "Working station 03",
    ];
    let rows: String = (0..20).map(|n| format!("T{n},{},{}\n", sources[n % 5], targets[n % 6])).collect();
    let (desk, layout) = (Desk::default(), data.join("layouts/opentcs/Demo-01.xml"));
    desk.write("orders.csv", format!("id,from,to\n{rows}"));
    desk.specterc(&["import", layout.to_str().unwrap(), "--orders", "orders.csv", "-o", "demo.toml"]).ok();
    let answer =
        desk.plan("demo.toml", &["--objective", "makespan", "--time-limit", "5s", "--html", "demo.html"]);
    let steps = answer["steps"].as_array().unwrap();
    assert!((0..20).all(|n| steps.last().unwrap()["state"][format!("T{n}")] == targets[n % 6]));
    // Four vehicles share the work.
    assert!(answer["makespan"].as_f64().unwrap() < answer["cost"].as_f64().unwrap() / 3.0);
    assert!(file(&desk, "demo.html").contains("Point-0026"));
    // No two vehicles are ever on the paths of a block.
    let xml = fs::read_to_string(layout).unwrap();
    for block in xml.split("<block ").skip(1) {
        let is_inside = |event: &str| {
            event
                .split_once(':')
                .is_some_and(|(_, lane)| block.contains(&format!("\"{}\"", lane.replace(':', " --- "))))
        };
        let inside = steps.iter().filter(|step| is_inside(step["event"].as_str().unwrap()));
        let mut spans: Vec<[f64; 2]> =
            inside.map(|step| ["start", "end"].map(|it| step[it].as_f64().unwrap())).collect();
        spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
        assert!(spans.len() > 1 && spans.windows(2).all(|pair| pair[0][1] <= pair[1][0]));
    }
}
