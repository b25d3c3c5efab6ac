//! A layout's orders, the files that its import writes, and what it refuses.

use std::fs;

use serde_json::json;
use specter_tests::tools::{Desk, fixture};
use specterc::{ImportOptions, internal::import_layout};

use crate::layouts::{SAMPLES, edited, file, import, sample, site};

fn with_orders(desk: &Desk, orders: &str) -> specter_tests::tools::Run {
    import(
        desk.write("list.csv", orders),
        sample("workshop.xml"),
        &["--orders", "list.csv", "--vehicles", "1"],
    )
}

#[test]
fn orders_as_they_are_exported() {
    let desk = Desk::default();
    for orders in [
        "id,from,to\nA1,Goods in,Lathe\n",
        "Transport list\n\nZiel;Gewicht;Auftrag;Quelle\nlathe;1,5;A1;GOODS  IN\n",
        "Order No.\tPick-up location\tDrop-off Location\tStart time\nA1\tGoods in\tLathe\t08:00\n",
        "job_id,source_station,destination_station\nA1,Goods in,Lathe\n",
    ] {
        with_orders(&desk, orders).ok();
        assert_eq!(file(&desk, "site.orders.csv"), "order,from,to\nA1,Goods in,Lathe\n", "{orders}");
    }
    // To In, back out and round to L, with a pick and a drop.
    assert_eq!(desk.plan("site.toml", &["--from", "Ant=SW"])["cost"], 4 + 10 + 8 + 16 + 4 + 10);
}

#[test]
fn orders_may_name_places_and_need_no_id() {
    let desk = Desk::default();
    with_orders(&desk, "from,to,weight\nSW,S,1\nSW,S,2\nMill,Mill,3\n")
        .ok()
        .says(&["other columns of list.csv: `weight`"]);
    // One load at a time, so twice from SW to S, and round the ring between.
    let answer = desk.plan("site.toml", &["--from", "Ant=SW"]);
    assert_eq!((&answer["cost"], &answer["start"]["order2"]), (&json!(2 * 28 + 26), &json!("SW")));
}

#[test]
fn mistakes_in_orders_name_their_line() {
    let desk = Desk::default();
    for (orders, phrases) in [
        ("from,to\nLathe,Mill\nLathe,Mil\n", ["list.csv:3", "`Mill`"]),
        ("id,from,to\n1,Lathe,Mill\n2,Lathe,\n3,Mill,Lathe\n", ["list.csv:3", "one to go to"]),
        (
            "id,from,to\n1,Lathe,Mill\n2,Lathe,Mill\n1,Mill,Lathe\n",
            ["list.csv:4", "two orders are called `1`"],
        ),
        ("from,whither\nLathe,Mill\n", ["list.csv:1", "no column is headed `to`"]),
        ("source,origin,to\nLathe,Mill,Mill\n", ["list.csv:1", "both `source` and `origin`"]),
    ] {
        with_orders(&desk, orders).fails(2, &phrases);
        assert_eq!(desk.files(), ["layout", "list.csv"]);
    }
}

#[test]
fn the_order_file_can_be_filled_in() {
    let desk = site(sample("workshop.xml"), &["--vehicles", "1"]);
    assert_eq!(file(&desk, "site.orders.csv"), "order,from,to\n");
    desk.write("site.orders.csv", "order,from,to\nA1,Goods in,Lathe\n");
    assert_eq!(desk.plan("site.toml", &["--from", "Ant=SW"])["cost"], 52);
    desk.write("site.orders.csv", "order,from,to\nA1,Goods in,Late\n");
    desk.specterc(&["plan", "site.toml"]).fails(2, &["site.orders.csv:2", "Late"]);
}

#[test]
fn slots_take_orders_in_serve() {
    let desk = site(sample("workshop.xml"), &["--slots", "2", "--vehicles", "1"]);
    let mut server = desk.serve(&["site.sgraph"]);
    assert_eq!(
        server.send(json!({"op": "order", "order": "A1", "from": "Goods in", "to": "Lathe"}))["status"],
        "ok"
    );
    let reply = server.send(json!({"op": "next", "state": {"Ant": "SW"}}));
    assert_eq!((&reply["cost"], &reply["orders"]["begun"]), (&json!(52), &json!({"A1": "slot1"})), "{reply}");
}

#[test]
fn vehicles_start_apart_and_out_of_the_way() {
    let desk = site(edited("workshop.xml", &[("value=\"Bay2\"", "value=\"Bay1\"")]), &["--vehicles", "3"]);
    assert!(file(&desk, "site.vehicles.csv").contains("Ant,Bay1,type1\nBee,Bay2,type1\nvehicle3,"));
    import(&desk, sample("workshop.xml"), &["--vehicles", "14"]).fails(2, &["room for only 13 of 14"]);
    // The lift's two places take one vehicle.
    import(&desk, sample("tower.building.yaml"), &["--vehicles", "7"]).fails(2, &["room for only 6 of 7"]);
}

#[test]
fn what_is_left_out_is_said_twice() {
    let desk = Desk::default();
    let note = "left out: locations without a link to a point: `Fire door`";
    import(&desk, sample("workshop.xml"), &[])
        .ok()
        .says(&[note, "13 places, 23 lanes, 5 stations, 2 vehicles"]);
    assert!(file(&desk, "site.toml").contains(note));
}

#[test]
fn nothing_of_the_users_is_replaced() {
    let desk = Desk::default();
    let contents = || desk.files().iter().map(|name| (name.clone(), desk.read(name))).collect::<Vec<_>>();
    let again =
        |options: &[&str]| import(&desk, sample("workshop.xml"), &[&["--speed", "0.1"], options].concat());
    for name in ["site.toml", "site.lanes.csv", "site.orders.csv", "site.places.csv"] {
        import(&desk, sample("workshop.xml"), &["--force"]).ok();
        desk.write(name, file(&desk, name) + "\n");
        let before = contents();
        again(&[]).fails(2, &[name, "--force"]);
        assert_eq!(contents(), before);
    }
    again(&["--force", "--orders", "site.orders.csv"]).fails(2, &["one of the input files"]);
    again(&["--force"]).ok();
    import(&desk, sample("tower.building.yaml"), &[]).ok();
    // Nor does a second import in the folder touch the first.
    let first = contents();
    desk.specterc(&["import", &fixture("layouts/workshop.xml"), "-o", "other {1}.toml"]).ok();
    assert!(first.iter().all(|(name, bytes)| desk.read(name) == *bytes));
    desk.build("other {1}.toml", "other.sgraph", &[]);
}

#[test]
fn the_written_files_may_have_their_columns_reordered_and_names_pasted_in() {
    let desk = Desk::default();
    import(&desk, sample("workshop.xml"), &["--orders", &fixture("layouts/workshop-orders.csv")]).ok();
    let task = || desk.specterc(&["export", "site.toml", "--to", "sas"]).ok().stdout;
    let before = task();
    for name in
        ["places", "lanes", "vehicles", "stations", "orders", "blocks"].map(|it| format!("site.{it}.csv"))
    {
        let reversed = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
        desk.write(
            &name,
            file(&desk, &name).lines().map(reversed).collect::<String>().replace(' ', "\u{a0}"),
        );
        assert!(task() == before, "{name}");
    }
}

#[test]
fn one_file_that_cannot_be_written_stops_all() {
    let desk = Desk::default();
    fs::create_dir(desk.path("site.places.csv")).unwrap();
    import(&desk, sample("workshop.xml"), &["--force"]).fails(2, &["site.places.csv", "not a regular file"]);
    assert_eq!(desk.files(), ["layout", "site.places.csv"]);
    desk.specterc(&["import", "layout"]).fails(2, &["needs -o"]);
}

#[test]
fn options_are_checked() {
    let desk = Desk::default();
    for option in [
        "--speed=0",
        "--speed=NaN",
        "--vehicles=0",
        "--door-time=-1",
        "--graph=0",
        "--slots=99999",
        "--locations=layout",
    ] {
        import(&desk, sample("workshop.xml"), &[option]).fails(2, &[option.split('=').next().unwrap()]);
    }
    desk.specterc(&["import", &fixture("import/crane.sas"), "--speed", "1"]).fails(2, &["go with a LIF"]);
}

#[test]
fn mistakes_in_layouts_name_their_line() {
    let desk = Desk::default();
    let [xml, lif, building, graph] = SAMPLES;
    for (name, edit, phrases) in [
        (xml, ("destinationPoint=\"S\"", "destinationPoint=\"Z\""), ["layout:17", "no point is called `Z`"]),
        (xml, ("positionY=\"5000\"", "positionY=\"5,5\""), ["layout:10", "expected a number"]),
        (xml, ("point name=\"S\"", "point name=\"SW\""), ["layout:5", "another point"]),
        (xml, ("</model>", ""), ["layout:", "cut off"]),
        (
            lif,
            ("\"endNodeId\": \"ramp\"", "\"endNodeId\": \"rump\""),
            ["layout:22", "no node has the id `rump`"],
        ),
        (lif, ("1.5}", "-1.5}"), ["layout:18", "cannot be negative"]),
        (lif, ("1.5}", "1,5}"), ["layout:18", "not valid JSON"]),
        (lif, ("\"y\": -2.5", "\"x\": -2.5"), ["layout:13", "given twice"]),
        (building, ("[4, 3, ", "[4, 30, "), ["layout:39", "has no vertex 30"]),
        (building, ("measurements", "notes"), ["layout:6", "no scale"]),
        (building, ("name: ground", "name: cellar"), ["layout:4", "no level is called `cellar`"]),
        (graph, ("*gate", "*grate"), ["layout:13", "not valid YAML"]),
        (graph, ("[10, 0, ", "[10,5, 0,5, "), ["layout:7", "a vertex is"]),
    ] {
        import(&desk, edited(name, &[edit]), &[]).fails(2, &phrases);
        assert_eq!(desk.files(), ["layout"]);
    }
}

#[test]
fn nesting_and_expansion_are_limited() {
    let desk = Desk::default();
    let nested = |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000);
    let aliases: String =
        (1..12).map(|n| format!("a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 9].join(", "))).collect();
    let chain: String = (1..200).map(|n| format!("a{n}: &a{n} [*a{}]\n", n - 1)).collect();
    for (layout, phrase) in [
        (format!("<model>{}</model>", nested("<a>", "</a>")), "80 levels"),
        ("<!DOCTYPE model [<!ENTITY a \"aa\">]><model name=\"&a;\"/>".into(), "document type declaration"),
        (format!("{{\"layouts\": {}}}", nested("[", "]")), "80 levels"),
        (format!("levels:\n{}", nested("- ", "")), "80 levels"),
        (format!("levels:\na0: &a0 x\n{aliases}"), "aliases expanded"),
        (format!("levels:\na0: &a0 x\n{chain}"), "80 levels"),
        ("levels: &a [*a]".into(), "its own anchor"),
    ] {
        import(&desk, layout, &[]).fails(2, &[phrase]);
    }
}

/// Whatever a reader accepts gives a plant that builds, and nothing panics.
#[test]
fn mutated_layouts_are_imported_or_refused() {
    let rounds: u64 = std::env::var("LAYOUT_MUTATIONS").map_or(400, |it| it.parse().unwrap());
    let odd = [
        "", "0", "-1", "1e-320", "1e12", "NaN", "null", "true", "[]", "{}", "*gate", "é", "\"", "&amp;", "#",
        "none",
    ];
    for name in SAMPLES {
        let text = sample(name);
        let is_word = |letter: char| letter.is_alphanumeric() || "._-".contains(letter);
        let pieces = text.split_inclusive(|letter| !is_word(letter));
        let pieces: Vec<&str> = pieces.flat_map(|it| <[&str; 2]>::from(it.split_at(it.len() - 1))).collect();
        let words: Vec<usize> = (0..pieces.len()).filter(|&at| pieces[at].starts_with(is_word)).collect();
        let mut imported = 0;
        for seed in 0..rounds {
            let (mut random, mut mutant) = (fastrand::Rng::with_seed(seed), pieces.clone());
            for _ in 0..random.usize(1..4) {
                let [at, other] = [(); 2].map(|()| words[random.usize(..words.len())]);
                match random.u8(..8) {
                    0 => mutant[random.usize(..pieces.len())] = "",
                    1..4 => mutant[at] = odd[random.usize(..odd.len())],
                    _ => mutant[at] = pieces[other],
                }
            }
            match import_layout(mutant.concat().as_bytes(), name.as_ref(), &ImportOptions::default()) {
                Ok(_) => imported += 1,
                Err(error) => {
                    assert!(!error.to_string().contains("would not build"), "{name} {seed}: {error}")
                }
            }
        }
        assert!(imported > rounds / 20 && imported < rounds, "{name}: {imported}");
    }
}
