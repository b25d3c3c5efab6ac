//! What a release promises: old files open, and old programs keep working. The snapshots may gain
//! lines. Any other change to them breaks somebody's program.

use std::{collections::BTreeSet, fs};

use serde_json::Value;
use specter_tests::tools::{Desk, Run, fixture, root};

fn lines(version: u32, name: &str) -> Vec<String> {
    fs::read_to_string(fixture(&format!("format-{version}/{name}")))
        .unwrap()
        .lines()
        .map(String::from)
        .collect()
}

/// Later versions may add fields.
fn includes(reply: &Value, answer: &Value) -> bool {
    answer
        .as_object()
        .map_or(reply == answer, |fields| fields.iter().all(|(key, value)| includes(&reply[key], value)))
}

fn opens_whole_and_gives_its_answers(version: u32) {
    let (desk, file) = (Desk::default(), |name: &str| fixture(&format!("format-{version}/{name}")));
    let [requests, answers] = ["requests.jsonl", "answers.jsonl"].map(|name| lines(version, name));
    assert_eq!(requests.len(), answers.len());
    assert_eq!(
        desk.run(&["info", &file("full.sgraph"), "--format", "json"]).json()["format_version"],
        version
    );
    desk.build(&file("plant.toml"), "rebuilt", &[]);
    for artifact in [file("full.sgraph"), file("factored.sgraph"), "rebuilt".into()] {
        desk.run(&["verify", &artifact]).ok();
        let mut server = desk.serve(&[&artifact]);
        for (request, answer) in requests.iter().zip(answers.clone()) {
            let [reply, answer]: [Value; 2] = [server.send_line(request.as_bytes()), answer]
                .map(|json| serde_json::from_str(&json).unwrap());
            assert!(includes(&reply, &answer), "{artifact}: {request}\n{reply}");
        }
    }
}

#[test]
fn format_1_opens_whole_and_gives_its_answers() {
    opens_whole_and_gives_its_answers(1);
}

#[test]
fn format_2_opens_whole_and_gives_its_answers() {
    opens_whole_and_gives_its_answers(2);
}

#[test]
fn the_frozen_files_of_format_2_use_all_that_it_adds() {
    for name in ["full", "factored"] {
        let reader = crate::cases::reader(&fs::read(fixture(&format!("format-2/{name}.sgraph"))).unwrap());
        let records = format!("{:?}", reader.records().unwrap());
        let carts = ["cart1", "cart2"].map(|cart| format!("name: \"{cart}\", map: 0,"));
        let parts =
            ["to: 1, by: [2]", "vacant: Some(2)", "scope: None", "scope: Some(", "fleet: 1", "objective: 1"];
        for part in parts.into_iter().chain(carts.iter().map(String::as_str)) {
            assert!(records.contains(part), "{name}: {part}");
        }
        assert!(!reader.catalog().guides.is_empty() && !reader.catalog().projections.is_empty());
        assert_eq!(reader.catalog().product.is_some(), name == "full");
    }
}

/// Every path in a JSON value with its type. Agents' names count as one key.
fn shape(path: &str, value: &Value, found: &mut BTreeSet<String>) {
    let by_name = [".start", ".state", ".changes", ".slow"].iter().any(|end| path.ends_with(end));
    match value {
        Value::Object(fields) => fields.iter().for_each(|(key, it)| {
            shape(&format!("{path}.{}", if by_name { "NAME" } else { key }), it, found)
        }),
        Value::Array(items) => items.iter().for_each(|item| shape(&format!("{path}[]"), item, found)),
        Value::Null => drop(found.insert(format!("{path}: null"))),
        Value::Bool(_) => drop(found.insert(format!("{path}: bool"))),
        Value::Number(_) => drop(found.insert(format!("{path}: number"))),
        Value::String(_) => drop(found.insert(format!("{path}: string"))),
    }
}

#[test]
fn exit_codes_and_json_fields() {
    let desk = Desk::default();
    desk.write("plant", fs::read(fixture("format-1/full.sgraph")).unwrap()).write("steps", r#"["heat"]"#);
    desk.write(
        "plant.toml",
        fs::read_to_string(fixture("format-1/plant.toml")).unwrap().replace("000001", "0000011"),
    );
    let (mut codes, mut fields) = (String::new(), BTreeSet::new());
    for line in [
        "specter-run query plant --task stamp --schedule",
        "specter-run query plant --task stamp --fail heat",
        "specter-run query plant --goal cart1=aisle,cart2=aisle",
        "specter-run query plant --goal Träger=on_cart1",
        "specter-run query plant --task stamp --mode heuristic",
        "specter-run query plant --task stamp --memory-limit 0",
        "specter-run query plant --task absent",
        "specter-run query plant --no-such-flag",
        "specter-run query absent",
        "specter-run query plant.toml",
        "specter-run info plant",
        "specter-run contingency plant --task stamp",
        "specter-run validate plant --plan steps --goal press=hot",
        "specter-run validate plant --plan steps --goal press=hot --fail press",
        "specterc plan plant.toml --task park",
        "specterc check plant.toml",
        "specterc check steps",
    ] {
        let words: Vec<&str> = line.split(' ').chain(["--format", "json"]).collect();
        let run = Run::of(&mut desk.command(words[0], &words[1..]));
        codes += &format!("{} {:12} {line}\n", run.code, run.json()["status"].as_str().unwrap_or("-"));
        shape(if run.json()["status"] == "error" { "error" } else { words[1] }, &run.json(), &mut fields);
    }
    let mut server = desk.serve(&["plant"]);
    for request in lines(1, "requests.jsonl")
        .into_iter()
        .chain([r#"{"op": "status"}"#.into(), r#"{"op": "reload"}"#.into()])
    {
        let request: Value = serde_json::from_str(&request).unwrap();
        shape(&format!("serve {}", request["op"].as_str().unwrap()), &server.send(request), &mut fields);
    }
    insta::assert_snapshot!("exit_codes", codes);
    insta::assert_snapshot!("json_fields", fields.into_iter().collect::<Vec<_>>().join("\n"));
}

#[test]
fn commands_and_flags() {
    let (desk, mut text) = (Desk::default(), String::new());
    for tool in ["specterc", "specter-run"] {
        let help = |arguments: &[&str]| Run::of(&mut desk.command(tool, arguments)).ok().stdout;
        for command in help(&["-h"])
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .map_while(|line| line.split_whitespace().next())
            .filter(|&it| it != "help")
        {
            let options = help(&[command, "-h"]);
            let lines = options.lines().map(str::trim).filter(|line| line.starts_with('-'));
            let flags = lines.flat_map(|line| {
                line.split([' ', ','])
                    .filter(|word| !word.is_empty())
                    .take_while(|word| word.starts_with('-'))
            });
            text += &format!("{tool} {command} {}\n", flags.collect::<Vec<_>>().join(" "));
        }
    }
    insta::assert_snapshot!("commands", text);
}

#[test]
fn the_c_header() {
    let header = fs::read_to_string(root().join("runtime/c/include/specter.h")).unwrap();
    let code: String =
        header.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect();
    insta::assert_snapshot!(
        "c_header",
        code.lines().map(str::trim_end).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    );
}
