//! Durative actions: what may overlap, what is refused, and what is claimed.

use specter_tests::tools::Desk;

use super::{case, edited, import, solve, warnings};

/// Three jobs for two machines, and two gauges that need `m1` to stand free.
fn shop(edits: &[(&str, &str)]) -> [String; 2] {
    let domain = "(define (domain shop) (:types job machine gauge)
        (:predicates (free ?m - machine) (todo ?j - job) (done ?j - job) (read ?g - gauge) (hot ?m - machine))
        (:functions (size ?j - job) (speed ?m - machine))
        (:durative-action work :parameters (?j - job ?m - machine) :duration (= ?duration (/ (size ?j) (speed ?m)))
          :condition (and (at start (todo ?j)) (at start (free ?m)))
          :effect (and (at start (and (not (todo ?j)) (not (free ?m)))) (at end (free ?m)) (at end (done ?j))))
        (:durative-action measure :parameters (?g - gauge) :duration (= ?duration 2.5)
          :condition (over all (free m1)) :effect (at end (read ?g))))";
    let problem = "(define (problem day) (:domain shop) (:objects a b c - job m1 m2 - machine g h - gauge)
        (:init (free m1) (free m2) (todo a) (todo b) (todo c)
          (= (size a) 6) (= (size b) 6) (= (size c) 9) (= (speed m1) 1) (= (speed m2) 1.5))
        (:goal (and (forall (?j - job) (done ?j)) (read g) (read h))) (:metric minimize (total-time)))";
    edited(&[domain.into(), problem.into()], edits)
}

fn makespan(files: &[String; 2]) -> (f64, bool) {
    let answer = solve(&import(files).unwrap());
    (answer.plan.unwrap().makespan.unwrap().to_f64(), answer.optimal)
}

#[test]
fn a_lock_keeps_others_out_while_its_readers_overlap() {
    assert_eq!(makespan(&case("durative")), (10.0, true));
    // `m2` does a small job and the large one; `m1` does the other, and both readings at once.
    assert_eq!(makespan(&shop(&[])), (10.0, true));
    assert_eq!(makespan(&shop(&[("?duration 2.5", "?duration 7")])), (13.0, true));
    let busy = [
        ("(at start (free ?m))", "(at start (not (hot ?m)))"),
        ("(not (free ?m))", "(hot ?m)"),
        ("(at end (free ?m))", "(at end (not (hot ?m)))"),
        ("(over all (free m1))", "(over all (not (hot m1)))"),
    ];
    assert_eq!(makespan(&shop(&busy)), (10.0, true));
}

#[test]
fn what_needs_an_overlap_or_has_no_fixed_duration_is_refused_by_name() {
    let heated = [
        ("(not (free ?m))", "(not (free ?m)) (hot ?m)"),
        ("(at end (free ?m))", "(at end (and (free ?m) (not (hot ?m))))"),
    ];
    let refusals: [(&[(&str, &str)], &str); 4] = [
        (
            &[heated[0], heated[1], ("(over all (free m1))", "(over all (hot m1))")],
            "`measure g` needs actions to overlap, which is not supported: it needs (hot m1), which holds only while `work a m1` runs",
        ),
        (
            &[("(at start (todo ?j))", "(at start (todo ?j)) (at end (free ?m))")],
            "`work a m1` needs actions to overlap",
        ),
        (&[("(= ?duration 2.5)", "(<= ?duration 2.5)")], "`measure` has no fixed duration"),
        (&[("(at end (read ?g))", "(at end (increase (size a) 1))")], "`size` is a numeric fluent"),
    ];
    for (edits, phrase) in refusals {
        let error = import(&shop(edits)).unwrap_err().to_string();
        assert!(error.contains(phrase) && error.contains("domain.pddl:"), "{error}");
    }
}

#[test]
fn nothing_is_claimed_that_an_overlap_could_refute() {
    let desk = Desk::default();
    let plan = |[domain, problem]: [String; 2], warning: &str| {
        desk.write("d", domain)
            .write("p", problem)
            .specterc(&["import", "d", "p", "-o", "plant.toml"])
            .ok()
            .says(&[warning]);
        desk.build("plant.toml", "plant.sgraph", &[]);
        desk.run(&["query", "plant.sgraph"])
    };
    // A reading that only has to start at a free machine could go on while it works.
    let glance = ("(over all (free m1))", "(at start (free m1))");
    plan(shop(&[glance, ("?duration 2.5", "?duration 7")]), "no plan is called optimal")
        .ok()
        .says(&["makespan 13 (not proved optimal"]);
    let answer = desk.query("plant.sgraph", &[]);
    assert_eq!((&answer["optimal"], answer.get("lower_bound")), (&false.into(), None));
    assert_eq!(desk.query("plant.sgraph", &["--objective", "cost"])["optimal"], true);
    plan(shop(&[glance, ("(read g)", "(todo a)")]), "no plan is called optimal").fails(1, &["infeasible"]);

    // Each reading spoils the other's condition as it ends, so they can only be taken together.
    let together = [
        ("(over all (free m1))", "(at start (hot m1))"),
        ("(at end (read ?g))", "(at end (and (read ?g) (not (hot m1))))"),
        ("(:init", "(:init (hot m1)"),
    ];
    plan(shop(&together), "finding none proves nothing").fails(3, &["gave up", "omits"]);

    let hopeless = import(&shop(&[glance, ("(todo c)", "")])).unwrap();
    assert!(warnings(&hopeless).contains("no plan can reach (done c)\n"), "{}", warnings(&hopeless));
    assert!(solve(&hopeless).why.is_some());
}
