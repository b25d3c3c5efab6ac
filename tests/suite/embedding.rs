//! The libraries' public items: questions as values, and import, export and check.

use serde_json::json;
use specter_run::{Goal, PartialState, Planner, Question, Session, WrittenPlan};
use specter_tests::tools::{Desk, fixture};
use specterc::{BuildOptions, ExportFormat, ImportOptions, Plant};

fn planner(plant: &Plant) -> Planner {
    Planner::new(&plant.compile(&BuildOptions::default()).unwrap())
}

fn cell() -> Plant {
    Plant::load(fixture("cell.toml")).unwrap()
}

#[test]
fn values_text_and_json_ask_the_same_question() {
    let typed = Question::default()
        .starting_at(PartialState::from_iter([("robot", "A")]).with("human", "B"))
        .reaching(Goal::default().with("item", "C").with_any("robot", ["B", "D"]))
        .then_reaching(Goal::from_iter([("robot", "F")]))
        .then_doing("deliver")
        .slowing("human", 1.1);
    let mut text = Question::default();
    (text.from, text.goal) = (Some("robot=A,human=B".into()), Some("item=C,robot=B|D".into()));
    (text.then, text.slow) = (vec!["robot=F".into(), "deliver".into()], vec!["human=1.1".into()]);
    let mut mixed = Question::default().reaching("robot=B|D".parse().unwrap()).then_doing("deliver");
    (mixed.from, mixed.goal) = (text.from.clone(), Some("item=C".into()));
    (mixed.then, mixed.slow) = (vec!["robot=F".into()], text.slow.clone());
    let mut fields = json!({"from": {"robot": "A", "human": ["B"]}, "goal": {"item": "C", "robot": "B|D"},
        "then": [{"robot": "F"}, "deliver"], "slow": {"human": 1.1}});
    let read: Question = serde_json::from_value(fields.clone()).unwrap();
    assert_eq!((&read.goal, &read.then, &read.slow), (&text.goal, &text.then, &text.slow));

    let artifact = cell().compile(&BuildOptions::default()).unwrap();
    let plan = |question: &Question| Planner::new(&artifact).query(question).unwrap().plan.unwrap();
    let expected = plan(&text);
    assert!(expected.cost > plan(&Question::default()).cost);
    for question in [&typed, &mixed, &read] {
        assert_eq!(plan(question), expected);
    }
    fields["op"] = json!("query");
    let reply = Session::new(&artifact).handle(fields.to_string().as_bytes()).json;
    assert!(reply.contains(serde_json::to_string(&expected).unwrap().trim_matches(['{', '}'])), "{reply}");
}

#[test]
fn a_value_is_never_read_as_text() {
    let (mut planner, ask) = (planner(&cell()), Question::default);
    for (question, complaint) in [
        (ask().reaching(Goal::default().with("item", "D,robot=A")), "unknown state `D,robot=A`"),
        (ask().reaching(Goal::default().with("item", "C|D")), "unknown state `C|D`"),
        (ask().reaching(Goal::default().with_any("item", [""; 0])), "is given no state"),
        (ask().reaching(Goal::default()), "the goal is empty"),
        (ask().then_doing("item=D"), "unknown task"),
        (ask().starting_at(PartialState::from_iter([("item", "A"), ("item", "B")])), "named twice"),
        (ask().slowing("robot", 0.5), "below 1"),
        (ask().slowing("robot", f64::NAN), "not a number"),
        (ask().slowing("robot", f64::INFINITY), "above 1000000000"),
    ] {
        let error = planner.query(&question).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}

#[test]
fn a_plan_can_be_taken_up_from_any_of_its_states() {
    let mut planner = planner(&cell());
    let plan = planner.query(&Question::default()).unwrap().plan.unwrap();
    let midway = PartialState::from(&plan.steps[1].state);
    assert_eq!(midway.to_string().parse::<PartialState>().unwrap(), midway);

    let mut rest = WrittenPlan::default().starting_at(midway.clone());
    rest.events = plan.steps[2..].iter().map(|step| step.event.clone()).collect();
    let replanned = planner.query(&Question::default().starting_at(midway)).unwrap().plan.unwrap();
    assert_eq!(planner.validate(&rest, &Question::default()).unwrap().cost, Some(replanned.cost));

    let read = WrittenPlan::from_json(r#"{"start": {"robot": "A"}, "steps": []}"#).unwrap();
    assert_eq!(read.start.as_deref(), Some("robot=A"));
}

#[test]
fn a_plant_is_checked_exported_and_imported_again() {
    let (desk, plant) = (Desk::default(), cell());
    let report = plant.check().unwrap();
    assert_eq!((report.agents, report.states.as_str()), (3, "100"));

    let question = Question::default().reaching(Goal::default().with("robot", "A"));
    let exported = plant.export(ExportFormat::Sas, &question).unwrap();
    exported.write(desk.path("task.sas")).unwrap();
    let imported = specterc::import(desk.path("task.sas"), &ImportOptions::default()).unwrap();
    let cost = planner(&imported.plant).query(&Question::default()).unwrap().plan.unwrap().cost;
    assert_eq!(cost.to_f64() / f64::from(exported.scale.unwrap()), 9.8);
    assert!(imported.write(desk.path("task.sas"), true).is_err());
}

#[test]
fn a_layout_takes_its_options() {
    let desk = Desk::default();
    desk.write(
        "yard.yaml",
        "building_name: yard\nlevels:\n  L1:\n    vertices: [[0, 0, {name: a}], [10, 0, {name: b}]]\n    \
         lanes: [[0, 1, {}], [1, 0, {}]]\n",
    );
    desk.write("orders.csv", "from,to\na,b\n");
    let mut options = ImportOptions::default();
    (options.layout.vehicles, options.layout.speed) = (Some(1), Some(2.0));
    (options.layout.orders, options.layout.handling_time) = (Some(desk.path("orders.csv")), Some(3.0));
    let imported = specterc::import(desk.path("yard.yaml"), &options).unwrap();
    let plan = planner(&imported.plant).query(&Question::default()).unwrap().plan.unwrap();
    assert_eq!(plan.cost.to_f64(), 3.0 + 5.0 + 3.0);
}
