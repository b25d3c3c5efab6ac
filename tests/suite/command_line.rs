//! Arguments, streams and exit codes.

use std::{fs, process::Stdio};

use specter_tests::tools::{Desk, Run, fixture};

fn cell() -> Desk {
    let desk = Desk::default();
    desk.build(&fixture("cell.toml"), "cell", &[]);
    desk
}

#[test]
fn a_word_that_matches_nothing_is_an_error() {
    let desk = cell();
    for (question, phrase) in [
        ("--fail robto", "did you mean `robot`"),
        ("--fail lod_*", "matches no failure mode, agent or event"),
        ("--fail robot:A:Z", "unknown state `Z`"),
        ("--fail *:Z:*", "unknown state `Z`"),
        ("--fail robot:F:B", "no event makes the change"),
        ("--fail humn:*:*", "did you mean `human`"),
        ("--repair robot", "unknown failure mode"),
        ("--task delivr", "did you mean `deliver`"),
        ("--task deliver --goal item=A", "not both"),
        ("--goal item", "not AGENT=STATE"),
        ("--goal item=A,item=B", "named twice"),
        ("--goal iten=A", "did you mean `item`"),
        ("--from item=A|B", "needs one state"),
        ("--then item=Q", "--then"),
        ("--slow robot", "not WHAT=FACTOR"),
        ("--slow robot=0.5", "below 1"),
        ("--slow robot=fast", "not a number"),
        ("--within -1", "not a percentage"),
        ("--time-limit soon", "not a time"),
        ("--memory-limit lots", "not a size"),
        ("--mode quick", "possible values"),
    ] {
        let arguments = [&["query", "cell"], &question.split(' ').collect::<Vec<_>>()[..]].concat();
        assert_eq!(desk.run(&arguments).fails(2, &[phrase]).stdout, "", "{question}");
        let reply = desk.run(&[&arguments[..], &["--format", "json"]].concat()).json();
        assert!(reply["status"] == "error" && reply["error"].as_str().unwrap().contains(phrase), "{reply}");
    }
}

#[test]
fn a_question_must_settle_the_start_and_the_goal() {
    let desk = Desk::default();
    let agent = "[agents.a]\nstates = [1, 2]\nmoves = [{ from = 1, to = 2, cost = 1 }]\n";
    desk.write("none.toml", agent)
        .write("two.toml", format!("{agent}[tasks.x]\ngoal = {{ a = 1 }}\n[tasks.y]\ngoal = {{ a = 2 }}"));
    desk.specterc(&["plan", "none.toml"]).fails(2, &["no task"]);
    desk.specterc(&["plan", "two.toml"]).fails(2, &["several tasks", "x, y"]);
    desk.specterc(&["plan", "two.toml", "--task", "y"]).fails(2, &["no start for `a`"]);
    desk.specterc(&["plan", "two.toml", "--task", "x", "--then", "y", "--from", "a=1"])
        .ok()
        .says(&["1 step, 1 (optimal)"]);
}

#[test]
fn a_query_never_touches_the_file() {
    let desk = cell();
    let before = (desk.read("cell"), desk.path("cell").metadata().unwrap().modified().unwrap());
    assert_eq!(desk.query("cell", &["--fail", "robot:A:D", "--slow", "human=2"])["cost"], 98.3);
    assert_eq!((desk.read("cell"), desk.path("cell").metadata().unwrap().modified().unwrap()), before);
}

#[test]
fn a_closed_pipe_is_no_panic_and_a_full_one_is_an_error() {
    let desk = cell();
    desk.write("requests", "{\"op\": \"query\"}\n");
    for (tool, arguments) in [
        ("specter-run", ["query", "cell"]),
        ("specter-run", ["serve", "cell"]),
        ("specterc", ["plan", &fixture("cell.toml")]),
    ] {
        let run = |output: Stdio| {
            Run::of(
                desk.command(tool, &arguments)
                    .stdin(fs::File::open(desk.path("requests")).unwrap())
                    .stdout(output),
            )
        };
        let (_, closed) = std::io::pipe().unwrap();
        assert_eq!(run(closed.into()).ok().stderr, "");
        if let Ok(full) = fs::File::options().write(true).open("/dev/full") {
            run(full.into()).fails(2, &["No space left"]);
        }
    }
}

#[test]
fn both_tools_have_a_version_help_with_examples_and_completions() {
    let desk = Desk::default();
    for tool in ["specterc", "specter-run"] {
        let run = |arguments: &[&str]| Run::of(&mut desk.command(tool, arguments));
        run(&["--version"]).ok().says(&[tool, env!("CARGO_PKG_VERSION")]);
        let help = run(&["--help"]).ok().says(&["Examples:"]).stdout;
        let commands = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .map_while(|line| line.split_whitespace().next());
        let checked = commands
            .filter(|&command| command != "help")
            .map(|command| run(&[command, "--help"]).ok().says(&["Example"]));
        assert!(checked.count() >= 8);
        for shell in ["bash", "zsh", "fish"] {
            run(&["completions", shell]).ok().says(&[tool, "no-guide"]);
        }
        run(&[]).fails(2, &["Usage"]);
    }
}

#[test]
fn colour_is_only_for_a_terminal() {
    let desk = Desk::default();
    desk.write("bad.toml", "[agents.a]");
    for (tool, arguments) in [("specterc", ["check", "bad.toml"]), ("specter-run", ["query", "bad.toml"])] {
        let run = |forced: &str| {
            Run::of(desk.command(tool, &arguments).env_remove("NO_COLOR").env("CLICOLOR_FORCE", forced))
        };
        assert!(!run("").stderr.contains('\u{1b}') && run("1").stderr.contains('\u{1b}'));
    }
}

#[test]
fn init_writes_a_clean_plant_and_never_over_another() {
    let desk = Desk::default();
    desk.specterc(&["init"]).ok();
    assert_eq!(desk.specterc(&["check", "plant.toml"]).ok().says(&["no problems found"]).stderr, "");
    assert_eq!(desk.plan("plant.toml", &[])["cost"], 40);
    desk.write("plant.toml", "mine").specterc(&["init"]).fails(2, &["exists already"]);
    assert_eq!(desk.read("plant.toml"), b"mine");
    desk.specterc(&["init", "--force"]).ok();
}
