//! What is refused, and where the message points.

use super::{case, edited, import};

#[test]
fn each_refusal_names_the_cause_and_the_users_line() {
    let deep = "(not ".repeat(300) + "(lane ?f ?t)" + &")".repeat(301);
    let recursive = "(:derived (lane ?f ?t) (exists (?m) (and (lane ?f ?m) (lane ?m ?t)))) (:action";
    for (old, new, phrase, place) in [
        ("(lane ?f ?t) )", "(lame ?f ?t))", "unknown predicate `lame`", "domain.pddl:9:"),
        ("(lane ?f ?t) )", "(lane ?f))", "`lane` takes 2 arguments, but has 1", "domain.pddl:9:"),
        ("(lane ?f ?t) )", "(lane ?f ?to))", "unknown variable `?to`", "domain.pddl:9:"),
        ("(lane ?f ?t) )", "(at start (lane ?f ?t)))", "only in a `:durative-action`", "domain.pddl:9:"),
        ("(lane ?f ?t) )", &deep, "200 levels of nesting", "domain.pddl:9:"),
        ("(?b - bot", "(?b - robot", "unknown type `robot`", "domain.pddl:8:"),
        (":effect", ":effects", "unknown key `:effects`", "domain.pddl:10:"),
        ("(:action", recursive, "`lane` is derived from itself", "domain.pddl:7:"),
        ("(at ?b ?t)", "(decrease (len ?f ?t) 1)", "`len` is a numeric fluent", "domain.pddl:10:"),
        ("(increase", "(decrease", "can only `increase`", "domain.pddl:10:"),
        ("- place) - number", "- place) - place", "object fluents", "domain.pddl:6:"),
        ("(len a b) 2.5", "(len a b) -2.5", "the cost of `drive r1 a b` is negative", "domain.pddl:7:"),
        ("(len a b) 2.5", "(len a b) 2,5", "with a decimal point", "problem.pddl:3:"),
        ("(lane a c)", "(at 10 (lane a c))", "timed initial literals", "problem.pddl:3:"),
        ("(lane a c)", "(lane a c", "never closed", "problem.pddl:3:"),
        ("(at r1 c)", "(at r1 c))", "text after the end", "problem.pddl:5:"),
        ("(at r1 c)", "(at r2 c)", "unknown object `r2`", "problem.pddl:4:"),
        ("(at r1 c)", "(preference p (at r1 c))", "preferences are not supported", "problem.pddl:4:"),
        ("(:goal", "(:constraints (always (lane a b))) (:goal", "trajectory constraints", "problem.pddl:4:"),
        ("minimize", "maximize", "this metric is not supported", "problem.pddl:5:"),
        ("(:domain hall)", "(:domain yard)", "is called `hall`", "problem.pddl:1:"),
        ("(problem job)", "(domain job)", "both files are domains", "problem.pddl:1:"),
    ] {
        let error = import(&edited(&case("decimal-cost"), &[(old, new)])).unwrap_err().to_string();
        assert!(error.contains(phrase) && error.contains(place), "{new}:\n{error}");
    }
}
