//! `specterc plan --html`.

use std::fs;

use specter_tests::tools::{Desk, fixture};

fn page(desk: &Desk, plant: &str, question: &[&str]) -> (i32, String) {
    let run = desk.specterc(&[&["plan", plant, "--html", "plan.html"], question].concat());
    (run.code, String::from_utf8(desk.read("plan.html")).unwrap())
}

#[test]
fn the_page_has_every_part_and_needs_nothing_else() {
    let (code, html) = page(&Desk::default(), &fixture("injection.toml"), &[]);
    assert_eq!(
        (
            code,
            html.matches("class=\"lane").count(),
            html.matches("<figure>").count(),
            html.matches("<table>").count()
        ),
        (0, 9, 9, 3)
    );
    for phrase in [
        "23 steps, 366.5 s",
        "bar critical",
        "this plan run in parallel",
        "<td>machine_C_down</td>",
        "421.5",
        "@media print",
    ] {
        assert!(html.contains(phrase), "{phrase}");
    }
    assert!(["http", "<script", "src=", "href=", "url(", "NaN"].iter().all(|part| !html.contains(part)));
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
