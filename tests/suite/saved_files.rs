//! Files as they are really saved give the same plan as clean ones.

use specter_tests::tools::{Desk, fixture};

const PLANT: &str = "[agents.cart]\nstates = [\"Büro\", \"Lager\", \"Tor\"]\nstart = \"Büro\"\nmoves = MOVES\n[tasks.go]\ngoal = { cart = \"Tor\" }\n";
const LISTED: &str = "[{ from = \"Büro\", to = \"Lager\", cost = 1.5 }, { from = \"Lager\", to = \"Tor\", cost = 2 }, { from = \"Büro\", to = \"Tor\", cost = 1200.25 }]";
const LIST: &str = "from,to,cost\nBüro,Lager,1.5\nLager,Tor,2\nBüro,Tor,1200.25\n";
const MATRIX: &str = ",Büro,Lager,Tor\nBüro,0,1.5,1200.25\nLager,,0,2\nTor,,,0\n";

/// The same text in other encodings and with other line ends.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        text.replace('ü', "u\u{308}").into(),
        text.chars().map(|letter| letter as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
    ]
}

#[track_caller]
fn assert_reads(desk: &Desk) {
    let costs = [&[][..], &["--fail", "cart:Bu\u{308}ro:Lager"]]
        .map(|question| desk.plan("plant.toml", question)["cost"].as_f64());
    assert_eq!(costs, [Some(3.5), Some(1200.25)], "{}", desk.specterc(&["check", "plant.toml"]).stderr);
}

#[test]
fn a_plant_in_any_encoding() {
    let (desk, text) = (Desk::default(), PLANT.replace("MOVES", LISTED));
    for bytes in encodings(&text)
        .into_iter()
        .chain([text.replace("1.5", "\" 1.5\"").replace("1200.25", "1_200.25").into()])
    {
        let legacy = bytes.contains(&0xfc) && !bytes.contains(&0);
        assert_reads(desk.write("plant.toml", bytes));
        assert_eq!(desk.specterc(&["plan", "plant.toml"]).stderr.contains("Windows-1252"), legacy);
    }
    desk.write("plant.toml", b"\x89PNG\0\0\x01")
        .specterc(&["check", "plant.toml"])
        .fails(2, &["not a text file"]);
}

#[test]
fn a_spreadsheet_however_it_was_saved() {
    let desk = Desk::default();
    desk.write("plant.toml", PLANT.replace("MOVES", "\"times.csv\""));
    for table in [LIST, MATRIX] {
        let quoted: String =
            table.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect();
        let indented: String = table.lines().map(|line| format!(",{line},,\n")).collect();
        let variants = [
            table.replace(',', ";"),
            table.replace(',', "\t"),
            table.replace(',', ";").replace('.', ","),
            table.replace(',', ";").replace('.', ",").replace("1200", "1.200"),
            table.replace(',', "  ,  "),
            table.replace(',', ",\t"),
            table.replace('\n', "\n\n,,\n"),
            table.replace("from,to,cost", "FROM,To,Cost (s)").replace(",Büro,Lager,Tor", ",BÜRO,lager,TOR"),
            format!("Travel times, from Büro to Tor\nMarch\n\n{table}"),
            format!("sep=;\n{}", table.replace(',', ";")),
            quoted.replace('.', ","),
            quoted.replace("1200", "1,200"),
            indented,
        ];
        for bytes in variants.into_iter().map(String::into_bytes).chain(encodings(table)) {
            assert_reads(desk.write("times.csv", bytes));
        }
    }
    for table in [
        &LIST[13..],
        "ToNode,FromNode,Time\nLager,Büro,1.5\nTor,Lager,2\nTor,Büro,1200.25",
        "cost,note,to,from\n1.5,x,Lager,Büro\n2,,Tor,Lager\n1200.25,,Tor,Büro\n,closed,Büro,Tor",
        &format!("from \\ to{MATRIX}"),
    ] {
        assert_reads(desk.write("times.csv", table));
    }
}

#[test]
fn an_ambiguous_or_broken_spreadsheet_names_the_cause() {
    let desk = Desk::default();
    desk.write("plant.toml", PLANT.replace("MOVES", "\"times.csv\""));
    for (table, phrases) in [
        ("from;to;cost\nBüro;Tor;1,234", ["times.csv:2", "could be 1234 or 1.234"]),
        ("from;to;cost\nBüro;Tor;1.234", ["times.csv:2", "ambiguous"]),
        ("from,to,cost\nBüro,Tor,1,5", ["times.csv:2", "decimal comma"]),
        ("from,to,cost\n\nBüro,Tor,five", ["times.csv:3", "not a number"]),
        ("Buro,Tor,5\nLager,Tor,1", ["times.csv:1", "did you mean `Büro`?"]),
        ("from,to,cost\nBüro,Tor,1\nBüro,Tor,2", ["times.csv:3", "different costs"]),
        (",Büro,Lager,Tor\nBüro,,1,2\nLager,1,,1", ["times.csv:1", "column `Tor` has no row"]),
        ("from\tto\tcost\nBüro\tTor\t1.200", ["times.csv:2", "ambiguous"]),
        ("Büro,Tor,2?\nLager,Tor,1", ["times.csv:1", "not a number"]),
        ("from,to,cost,note\nBüro,Tor,9,\"long\nBüro,Lager,1,\nLager,Tor,1,", ["times.csv:2", "not closed"]),
        ("from,to,time of day,duration\nBüro,Tor,9,1", ["times.csv:1", "more than one column"]),
        ("To\\From,Büro,Tor\nBüro,,1\nTor,2,", ["times.csv:1", "rows are where moves end"]),
        ("just words", ["times.csv:1", "no table of moves"]),
    ] {
        desk.write("times.csv", table).specterc(&["check", "plant.toml"]).fails(2, &phrases);
    }
    desk.write("times.csv", "u,v,w\nBüro,Tor,1")
        .specterc(&["plan", "plant.toml"])
        .ok()
        .says(&["headings are unknown"]);
    desk.write("times.csv", "from,to,cost")
        .specterc(&["plan", "plant.toml"])
        .fails(1, &["gives agent `cart` no move"]);
    desk.write("times.csv", "from;to;cost\nBüro;Tor;1,234");
    for (mark, cost) in [(",", 1.234), (".", 1234.0)] {
        desk.write(
            "plant.toml",
            PLANT.replace("MOVES", &format!("{{ file = \"times.csv\", decimal = \"{mark}\" }}")),
        );
        assert_eq!(desk.plan("plant.toml", &[])["cost"], cost);
    }
}

#[test]
fn a_fleet_is_declared_once_and_shares_one_table() {
    let desk = Desk::default();
    std::fs::create_dir(desk.path("site")).unwrap();
    desk.write("site/times.csv", "from,to,cost\n1,2,10\n2,3,4\n").write(
        "site/plant.toml",
        "[agents.\"cart{n}\"]\nfor = [{ n = [1, 2], pace = [1] }, { n = [3], pace = [0.25] }]\nstates = [1, 2, 3]\nstart = \"{n}\"\n\
         moves = { file = \"times.csv\", scale = \"{pace}\", both_ways = true }\n\
         [agents.walker]\nstates = [1, 2]\nstart = 1\nmoves = [{ file = \"times.csv\", subset = true }, { from = 2, to = 1, cost = 1 }]",
    );
    assert_eq!(
        desk.plan("site/plant.toml", &["--goal", "cart1=3,cart2=1,cart3=1,walker=2"])["cost"],
        14.0 + 10.0 + 3.5 + 10.0
    );
}

#[test]
fn advice_about_a_table_of_rows_can_be_followed() {
    let desk = Desk::default();
    let plant = "[plant]\nunit = 's'\n[agents.'{o}']\nfor = { o = { rows = 'o.csv' } }\nstates = [0, 1]\n\
        start = 0\nmoves = [{ from = 0, to = 1, cost = '{o.time}' }]\n";
    desk.write("plant.toml", plant);
    for (doubtful, advice, settled, cost) in [
        ("order;time\nA;1,234\n", "add a zero", "order;time\nA;1,2340\n", 1.234),
        ("order,time\nA,4:30\n", "in the heading", "order,time (mm:ss)\nA,4:30\n", 270.0),
        (
            "Times in minutes\nShifts in hours\norder,time\nA,2\n",
            "in the heading",
            "Times in minutes\nShifts in hours\norder,time (min)\nA,2\n",
            120.0,
        ),
        ("kind,order,time\nx,A,2\nx,B,3\n", "first cell", "order,kind,time\nA,x,2\nB,x,3\n", 2.0),
    ] {
        let plan = |rows| {
            desk.write("o.csv", rows).specterc(&["plan", "plant.toml", "--goal", "A=1", "--format", "json"])
        };
        let said = plan(doubtful).stderr;
        assert!(said.contains(advice) && !said.contains("the key") && !said.contains("`file`"), "{said}");
        assert_eq!(plan(settled).json()["cost"].as_f64(), Some(cost));
    }
}

#[test]
fn a_comment_above_a_lif_file_is_pointed_at() {
    let desk = Desk::default();
    let layout = std::fs::read_to_string(fixture("layouts/depot.lif.json")).unwrap();
    desk.write("site.json", format!("// exported today\n{layout}"));
    desk.specterc(&["import", "site.json", "-o", "site.toml"]).fails(2, &["not valid JSON", "site.json:1"]);
}
