//! Errors and warnings about a plant, and its schema.

use std::fs;

use specter_tests::tools::{Desk, fixture};
use specterc::{Plant, Severity, internal};

const BASE: &str = "[agents.robot]\nstates = [\"dock\", \"bay\"]\nstart = \"dock\"\nmoves = [{ between = [\"dock\", \"bay\"], cost = 1 }]\n";
const CAPABILITY: &str = "[[capabilities]]\nname = \"go\"\nto = { robot = \"bay\" }\ncost = 1\n";

/// Text to follow [`BASE`], the line within it that is wrong, and what must be said. The schema must reject
/// those marked `true` as well.
fn mistakes() -> Vec<(String, usize, &'static str, bool)> {
    let capability = |from: &str, to: &str| CAPABILITY.replace(from, to);
    vec![
        ("colour = \"red\"".into(), 1, "unknown key `colour` in an agent", true),
        ("[agents.cart{n}]".into(), 1, "needs quotes", false),
        ("[capabilites]".into(), 1, "did you mean `capabilities`?", true),
        ("marked = [\"dok\"]".into(), 1, "did you mean `dock`?", false),
        ("marked = \"places\"".into(), 1, "unknown set `places`", false),
        ("[agents.b]\nstates = []".into(), 1, "at least one state", false),
        ("[agents.b]\nstates = [1, 1]".into(), 2, "listed twice", false),
        ("[agents.b]\nstates = [\"a:b\"]".into(), 2, "cannot hold `:`", true),
        ("[agents.b]\nstates = [\"a\\tb\"]".into(), 2, "cannot hold `\\t`", true),
        ("[agents.b]\nstates = [1, 2]\nmoves = [{ from = 1, cost = 1 }]".into(), 3, "needs `to`", true),
        ("[agents.b]\nstates = [1, 2]\nmoves = [{ between = [1], cost = 1 }]".into(), 3, "exactly two", true),
        ("[agents.b]\nstates = [1, 2]\nmoves = [{ between = [1, 2], cost = 1 },\n{ from = 2, to = 1, cost = 3 }]".into(), 4, "different costs, 1 and 3", false),
        ("[agents.b]\nstates = [1]\nmoves = \"absent.csv\"".into(), 3, "cannot read absent.csv", false),
        (capability("cost = 1", "cost = -1"), 4, "is negative", true),
        (capability("cost = 1", "cost = 1e10"), 4, "above the limit", true),
        (capability("cost = 1", "cost = nan"), 4, "not a number", false),
        (capability("cost = 1", "cost = \"1,5\""), 4, "decimal point", true),
        (capability("cost = 1", ""), 1, "needs `cost`", true),
        (capability("robot =", "robto ="), 3, "did you mean `robot`?", false),
        (capability("\"bay\"", "[\"bay\", \"dock\"]"), 3, "one state, not a list", true),
        (capability("{ robot = \"bay\" }", "{}"), 3, "names no agent", true),
        (capability("\"go\"", "\"robot\""), 2, "names both an agent and a capability", false),
        (capability("\"go\"", "\"go_{x}\""), 2, "unknown variable `{x}`", false),
        (format!("{CAPABILITY}{}", capability("bay", "dock")), 6, "different endpoints", false),
        (format!("{CAPABILITY}for = {{ x = [1] }}\ndistinct = [\"y\"]"), 6, "not a variable", false),
        (format!("{CAPABILITY}from = {{ robot = [] }}"), 5, "no state is given", true),
        ("[[constraints]]\nname = \"empty\"".into(), 1, "needs a selector", true),
        ("[[constraints]]\nfor = { a = [\"robot\"] }\nstate = { robot = \"bay\", \"{a}\" = \"bay\" }".into(), 3, "named twice", false),
        ("[[failures]]\nevents = [\"*\"]".into(), 1, "needs `name`", true),
        ("[[failures]]\nname = \"x\"\nevents = [\"*\"]\nactive = \"maybe\"".into(), 4, "true or false", true),
        ("[tasks.t]\ngoal = \"bay\"".into(), 2, "expected a table", true),
        ("[tasks.t]\nfor = { x = ['dock', 'bay'] }\ngoal = { robot = '{x}' }".into(), 1, "gives `robot` two goals", false),
        ("[tasks.t]\nfor = 'orders.csv'\ngoal = {}".into(), 2, "rows = \"orders.csv\"", true),
        ("[tasks.t]\nfor = { x = 'orders', y = [1] }\ngoal = {}".into(), 2, "unknown set `orders`", false),
        ("[sets]\norders = [1]\n[tasks.t]\nfor = [{ x = 'ordrs' }]\ngoal = {}".into(), 4, "did you mean `orders`?", false),
        ("[tasks.t]\nfor = { x = 1 }\ngoal = { robot = '{x.to}' }".into(), 3, "`1` is no row of a file", false),
        ("[sets]\na = { set = 'b' }\nb = [1]".into(), 2, "not defined yet", false),
        ("[sets]\na = { row = 'a.csv' }".into(), 2, "did you mean `rows`?", true),
        ("[sets]\na = { set = [1], rows = 'a.csv' }".into(), 2, "exactly one of", true),
        ("[sets]\na = { each = 'x' }".into(), 2, "needs `for`", true),
        ("[agents.b]\nstates = '3..1'".into(), 2, "runs backwards", false),
        ("[agents.b]\nstates = '0..3'\n[tasks.t]\ngoal = { b = '> 3' }".into(), 4, "no state of `b` meets", false),
        ("[agents.b]\nstates = '0..3'\n[tasks.t]\ngoal = { b = '>= 1.5' }".into(), 4, "whole numbers", false),
        ("[agents.b]\nstates = '0..3'\n[tasks.t]\ngoal = { b = '+= 1' }".into(), 4, "a change, not a condition", true),
        ("[agents.b]\nstates = '0..3'\n[tasks.t]\ngoal = { b = '-1' }".into(), 4, "changes such as \"-= 1\"", false),
        (capability("\"bay\"", "'-= 1'"), 3, "needs a counter, and `robot` is none", false),
        ("[agents.b]\nstates = [1, 2]\nmoves = { from = 1, to = 2, cost = 1, effect = { b = 1 } }".into(), 3, "about other agents", false),
    ]
}

#[test]
fn each_mistake_gets_one_error_with_its_line_and_text() {
    for (text, line, phrase, _) in mistakes() {
        let error = Plant::parse(format!("{BASE}{text}\n").as_bytes(), "plant.toml").unwrap_err();
        let [diagnostic] = error.diagnostics() else { panic!("{error}") };
        let (shown, line) = (diagnostic.to_string(), BASE.lines().count() + line);
        let offending = format!("{BASE}{text}").lines().nth(line - 1).unwrap().to_owned();
        assert!(
            [phrase, &format!("plant.toml:{line}:"), &offending].iter().all(|part| shown.contains(part)),
            "{text}\n{shown}"
        );
    }
}

#[test]
fn all_errors_come_in_one_pass_and_a_templates_only_once() {
    let text = fs::read_to_string(fixture("cell.toml")).unwrap();
    let text = text
        .replace("start = \"F\"", "strat = \"F\"")
        .replace("cost = 11.6", "cost = -1")
        .replace("by = [\"human\"]", "by = [\"humna\"]")
        .replace("{ item = \"D\" }", "{ item = \"Z\" }");
    let error = Plant::parse(text.as_bytes(), "cell.toml").unwrap_err();
    assert_eq!(
        error.diagnostics().iter().map(|it| it.line.unwrap()).collect::<Vec<_>>(),
        [13, 20, 43, 51, 57],
        "{error}"
    );
    let error = Plant::parse(b"a = \nb = 1\nc = [1 2]\n", "broken.toml").unwrap_err();
    assert_eq!(error.diagnostics().iter().map(|it| it.line.unwrap()).collect::<Vec<_>>(), [1, 3], "{error}");
}

#[test]
fn check_warns_about_what_is_legal_but_suspect() {
    let lamp = "[agents.lamp]\nstates = [\"off\", \"on\"]\nstart = \"off\"\n";
    for (text, phrase) in [
        (CAPABILITY.replace("cost = 1", "cost = 0.1234567"), "rounded to six places: 0.123457"),
        (format!("{CAPABILITY}from = {{ robot = \"bay\" }}"), "`go` can never fire: it changes nothing"),
        (format!("{CAPABILITY}[[constraints]]\nevents = [\"go\"]"), "`go` can never fire: constraints"),
        (format!("{lamp}{CAPABILITY}from = {{ lamp = \"on\" }}"), "`go` can never fire: it needs a state"),
        ("[agents.b]\nstates = [1]\n[tasks.t]\ngoal = {}".into(), "the tasks were not checked"),
        (
            format!("[agents.b]\nstates = '0..1'\n{}", CAPABILITY.replace("robot = \"bay\"", "b = '+= 2'")),
            "out of its range",
        ),
        (format!("[agents.b]\nstates = '0..1'\n{CAPABILITY}from = {{ b = '> 1' }}"), "the step is left out"),
        (
            "[[constraints]]\nat_most = 0\nof = ['robot']\nin = { set = ['bay'], except = ['bay'] }".into(),
            "`in` is empty here",
        ),
        (lamp.into(), "state `on` of agent `lamp` cannot be entered"),
        (lamp.into(), "state `off` of agent `lamp` cannot be left"),
        ("[[constraints]]\nevents = [\"robot:dok:bay\"]".into(), "did you mean `robot:dock:bay`?"),
        (
            "[[failures]]\nname = \"x\"\nfrom = { robot = \"bay\" }\nto = { robot = \"bay\" }".into(),
            "a selector of `x` matches no transition",
        ),
        (
            "[[constraints]]\nname = \"no\"\nstate = { robot = \"dock\" }".into(),
            "start is inside a state forbidden by `no`",
        ),
        (format!("{lamp}[tasks.light]\ngoal = {{ lamp = \"on\" }}"), "task `light` is infeasible"),
    ] {
        let report =
            Plant::parse(format!("{BASE}{text}\n").as_bytes(), "plant.toml").unwrap().check().unwrap();
        let found = report.warnings.iter().find(|warning| warning.to_string().contains(phrase));
        assert!(
            found.is_some_and(|it| it.severity == Severity::Warning && it.line.is_some()),
            "{phrase}: {:?}",
            report.warnings
        );
    }
}

fn fixture_plants() -> Vec<String> {
    let paths =
        fs::read_dir(fixture("")).unwrap().map(|entry| entry.unwrap().path().to_str().unwrap().to_owned());
    let plants: Vec<String> = paths.filter(|path| path.ends_with(".toml")).collect();
    assert!(plants.len() >= 7);
    plants
}

#[test]
fn the_fixtures_check_clean_and_both_layouts_are_sized() {
    let desk = Desk::default();
    for plant in fixture_plants() {
        desk.specterc(&["check", &plant]).ok().says(&["no problems found", "full layout", "factored layout"]);
    }
    let estimate = desk.specterc(&["check", &fixture("cell.toml"), "--format", "json"]).json()["full_bytes"]
        .as_f64()
        .unwrap();
    desk.build(&fixture("cell.toml"), "cell", &["--effort", "low"]);
    assert!((estimate / desk.read("cell").len() as f64 - 1.0).abs() < 0.03);
}

#[test]
fn the_schema_accepts_the_fixtures_and_rejects_mistakes() {
    let schema = jsonschema::validator_for(&Desk::default().specterc(&["schema"]).json()).unwrap();
    let accepts =
        |text: &str| schema.is_valid(&serde_json::to_value(text.parse::<toml::Table>().unwrap()).unwrap());
    let generated = (0..50).map(specter_tests::random::plant).chain([internal::STARTER_PLANT.into()]);
    let sites = ["sites/battery-warehouse.toml", "sites/machining.toml"].map(fixture);
    for text in
        fixture_plants().iter().chain(&sites).map(|path| fs::read_to_string(path).unwrap()).chain(generated)
    {
        assert!(accepts(&text), "{text}");
    }
    for (text, ..) in mistakes().into_iter().filter(|mistake| mistake.3) {
        assert!(!accepts(&format!("{BASE}{text}")), "{text}");
    }
}
