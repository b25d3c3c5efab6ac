//! The commands in the manual print what the manual says.
//!
//! A `console` block is run, and `...` in its output stands for anything. A block after a line
//! `<!-- file: NAME -->` is appended to that file.

use std::fs;

use specter_tests::tools::{Desk, Run, binaries, fixture, root};

fn fits(expected: &str, found: &str) -> bool {
    match expected.split_once("...") {
        None => expected == found,
        Some((head, tail)) => found
            .strip_prefix(head)
            .is_some_and(|rest| (0..=rest.len()).any(|at| rest.get(at..).is_some_and(|it| fits(tail, it)))),
    }
}

/// Returns how many commands were run.
fn follow(page: &str) -> usize {
    let (desk, text) = (Desk::default(), fs::read_to_string(root().join(page)).unwrap());
    std::os::unix::fs::symlink(fixture(""), desk.path("fixtures")).unwrap();
    let path = format!("{}:{}", binaries().display(), std::env::var("PATH").unwrap());
    let parts: Vec<&str> = text.split("```").collect();
    let mut count = 0;
    for [prose, block] in parts.as_chunks().0 {
        let (language, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) =
            prose.trim_end().strip_suffix(" -->").and_then(|it| it.rsplit_once("<!-- file: "))
        {
            desk.write(name, fs::read_to_string(desk.path(name)).unwrap_or_default() + body);
        }
        for example in format!("\n{body}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            let script =
                format!("exec 2>&1; {}", command.replace("cargo run --release -p specterc --", "specterc"));
            let found = Run::of(desk.command("/bin/sh", &["-c", &script]).env("PATH", &path)).stdout;
            assert!(fits(expected.trim_end(), found.trim_end()), "{page}: $ {command}\n{found}");
            count += 1;
        }
    }
    count
}

#[test]
fn the_readme() {
    assert!(follow("README.md") >= 4);
}

#[test]
fn the_tutorial() {
    assert!(follow("docs/tutorial.md") >= 8);
}

#[test]
fn the_site_tutorial() {
    assert!(follow("docs/site-tutorial.md") + follow("docs/layouts.md") >= 12);
}

#[test]
fn the_worked_example() {
    assert_eq!(follow("docs/architecture.md"), 2);
}

#[test]
fn the_references() {
    assert!(follow("docs/commands.md") + follow("docs/serve.md") + follow("docs/fleets.md") >= 6);
}

#[test]
fn the_page_on_html() {
    assert_eq!(follow("docs/page.md"), 2);
}

#[test]
fn the_page_on_spreadsheets() {
    assert!(follow("docs/spreadsheets.md") >= 1);
}
