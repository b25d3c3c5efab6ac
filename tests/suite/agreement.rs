//! The product against the oracle: the paper's two propositions, for every layout and technique.

use std::collections::BTreeSet;

use fastrand::Rng;
use sgraph_format::{EventId, Model, Reader, StateId};
use specter_engine::{SuccessorGenerator, Technique};
use specter_run::{
    Mode, Planner, Question, Status,
    internal::{Request, planner_with},
};
use specter_tests::{
    families::{line, shop},
    oracle::{self, Graph, Transition},
};
use specterc::Layout;

use crate::cases::{Case, artifact_bytes, assert_replays, compile, cost, events, for_each_case, reader};

fn transition(model: &Model, from: &[StateId], event: EventId, to: &[StateId], cost: u128) -> Transition {
    let names = |state: &[StateId]| {
        model.agents.iter().zip(state).map(|(agent, own)| agent.states[own.index()].clone()).collect()
    };
    Transition { event: model.event(event).name.clone(), from: names(from), to: names(to), cost }
}

/// The edges of the full layout, sorted.
fn stored_transitions(reader: &Reader) -> Vec<Transition> {
    let (model, product) = (&reader.catalog().model, reader.catalog().product.as_ref().unwrap());
    let unrank = |mut rank: u32| {
        let mut state = vec![StateId(0); model.agents.len()];
        for &agent in &product.agents {
            state[agent.index()] = StateId(rank % model.state_count(agent) as u32);
            rank /= model.state_count(agent) as u32;
        }
        state
    };
    let (csr, mut transitions) = (reader.graph(product).unwrap(), Vec::new());
    for row in 0..csr.rows() {
        csr.for_each_edge(csr.row(row).unwrap(), |label, next| {
            let event = csr.labels()[label].event();
            transitions.push(transition(
                model,
                &unrank(row),
                event,
                &unrank(next),
                model.event(event).cost.0,
            ));
        })
        .unwrap();
    }
    transitions.sort();
    transitions
}

pub fn ids(model: &Model, state: &oracle::State) -> Vec<StateId> {
    model
        .agents
        .iter()
        .zip(state)
        .map(|(agent, name)| StateId::at(agent.states.iter().position(|it| it == name).unwrap()))
        .collect()
}

/// The transitions generated on demand under a question's overlay, sorted.
fn generated_transitions(case: &Case, model: &Model, question: &Question) -> Vec<Transition> {
    let request = Request::new(model, question).unwrap();
    let overlay = request.overlay();
    let (enabled, mut events, mut transitions) = (SuccessorGenerator::new(&overlay), Vec::new(), Vec::new());
    for from in case.oracle.states().iter().map(|state| ids(model, state)) {
        enabled.applicable(&from, &mut events);
        for &event in &events {
            let mut to = from.clone();
            model.event(event).apply(&mut to);
            transitions.push(transition(model, &from, event, &to, overlay.cost(event, &from).0));
        }
    }
    transitions.sort();
    transitions
}

#[test]
fn proposition_1_the_model_has_those_transitions_and_no_others() {
    for_each_case(0..200, |case| {
        let artifact = reader(&artifact_bytes(&case.text, Layout::Full));
        assert_eq!(
            stored_transitions(&artifact),
            case.oracle.environment(&case.oracle.rule_names("constraints"), &[], &[])
        );
        for _ in 0..3 {
            let (asked, question) = case.question();
            let expected = case.oracle.environment(&asked.constraints, &asked.failures, &asked.slow);
            assert_eq!(
                generated_transitions(case, &artifact.catalog().model, &question),
                expected,
                "{asked:?}"
            );
        }
    });
}

#[test]
fn failing_at_run_time_equals_compiling_without_those_transitions() {
    for_each_case(1_000..1_100, |case| {
        let rebuilt = case.text.replace("[[failures]]", "[[constraints]]").replace("active = true\n", "");
        let rebuilt_edges = stored_transitions(&reader(&artifact_bytes(&rebuilt, Layout::Full)));
        let (mut asked, _) = case.question();
        (asked.failures, asked.slow) = (case.oracle.rule_names("failures"), Vec::new());
        let mut question = case.translate(&asked);
        let original = reader(&artifact_bytes(&case.text, Layout::Factored));
        assert_eq!(generated_transitions(case, &original.catalog().model, &question), rebuilt_edges);

        let failed = Planner::new(&case.either_layout()).query(&question).unwrap();
        question.fail.clear();
        assert_eq!(
            cost(&failed),
            cost(&Planner::new(&compile(&rebuilt, Layout::Full)).query(&question).unwrap())
        );
    });
}

/// Each layout, unguided and guided, and with every pruning technique forced on over weak and strong bounds.
fn planners(case: &Case) -> Vec<(String, Planner)> {
    let mut techniques = vec![Technique::Blind, Technique::Portfolio];
    techniques.extend(
        [0, 40, 300]
            .into_iter()
            .flat_map(|pdb_bytes| [true, false].map(|stubborn| Technique::Eager { pdb_bytes, stubborn })),
    );
    let (full, factored) = (case.compile(Layout::Full), case.compile(Layout::Factored));
    let pairs =
        techniques[..2].iter().map(|it| (&full, it)).chain(techniques.iter().map(|it| (&factored, it)));
    pairs
        .map(|(artifact, &technique)| {
            (format!("{} {technique:?}", artifact.info().layout), planner_with(artifact, technique))
        })
        .collect()
}

#[test]
fn proposition_2_complete_mode_is_optimal() {
    let (mut long, mut infeasible) = (0, 0);
    for_each_case(2_000..2_300, |case| {
        let mut planners = planners(case);
        for _ in 0..8 {
            let (asked, question) = case.question();
            let graph = Graph::new(&case.oracle, &asked);
            let optimum = graph.complete(&asked.start, &asked.goals);
            for (name, planner) in &mut planners {
                let answer = planner.query(&question).unwrap();
                assert_eq!(cost(&answer), optimum, "{name} {asked:?}");
                let expected =
                    if optimum.is_some() { (Status::Ok, true) } else { (Status::Infeasible, false) };
                assert_eq!((answer.status, answer.optimal), expected, "{name} {asked:?}");
                assert_replays(&graph, &asked, &answer);
                long += usize::from(events(&answer).len() >= 4);
            }
            infeasible += usize::from(optimum.is_none());
        }
    });
    assert!(
        long > 1_000 && infeasible > 200,
        "the random questions have become too easy: {long} {infeasible}"
    );
}

#[test]
fn heuristic_mode_is_algorithm_3() {
    let mut dearer = 0;
    for_each_case(3_000..3_200, |case| {
        let mut planners = planners(case);
        for _ in 0..6 {
            let (mut asked, _) = case.question();
            asked.goals.truncate(1);
            let mut question = case.translate(&asked);
            question.mode = Mode::Heuristic;
            let graph = Graph::new(&case.oracle, &asked);
            let (possible, optimum) =
                (graph.heuristic(&asked.start, &asked.goals[0]), graph.complete(&asked.start, &asked.goals));
            for (name, planner) in &mut planners {
                let answer = planner.query(&question).unwrap();
                match cost(&answer) {
                    Some(cost) => {
                        assert!(possible.contains(&cost), "{name} {asked:?}: {cost} is not in {possible:?}")
                    }
                    None => assert_eq!(
                        (answer.status, &possible),
                        (Status::GaveUp, &BTreeSet::new()),
                        "{name} {asked:?}"
                    ),
                }
                assert!(!answer.optimal || cost(&answer) == optimum);
                assert_replays(&graph, &asked, &answer);
                dearer += usize::from(cost(&answer) != optimum);
            }
        }
    });
    assert!(dearer > 0);
}

#[test]
fn cached_tables_never_change_a_plan() {
    let plant = shop(3, [2, 1, 4, 6]);
    let artifact = compile(&plant.text, Layout::Factored);
    let (mut resident, mut rng) = (Planner::new(&artifact), Rng::with_seed(0));
    let mut saved = 0;
    for _ in 0..30 {
        let mut question = Question::default();
        (question.goal, question.from) =
            (Some(plant.new_goal.clone()), Some(format!("robot1=S{}", rng.u8(1..=6))));
        let (warm, cold) =
            (resident.query(&question).unwrap(), Planner::new(&artifact).query(&question).unwrap());
        assert_eq!((warm.plan, warm.stats.expanded), (cold.plan, cold.stats.expanded));
        saved += cold.stats.tables_computed - warm.stats.tables_computed;
    }
    assert!(saved > 0);
}

/// Too large for the oracle, so the judge is plain Dijkstra, which the oracle has vouched for above.
#[test]
fn guided_search_agrees_with_dijkstra_on_realistic_plants() {
    for seed in 0..12 {
        let plant = if seed % 2 == 0 {
            shop(seed, [2, 1 + seed as usize % 4 / 2, 3, 5])
        } else {
            line(seed, [2, 2, 2])
        };
        let mut planner = Planner::new(&compile(&plant.text, Layout::Factored));
        let mut rng = Rng::with_seed(seed);
        for _ in 0..5 {
            let mut question = Question::default();
            match rng.u8(..3) {
                0 => question.goal = Some(plant.new_goal.clone()),
                1 => question.then.push(plant.new_goal.clone()),
                _ => {}
            }
            question.fail.extend((rng.u8(..3) == 0).then(|| plant.failure.clone()));
            question.slow.extend(rng.bool().then(|| format!("{}=2.5", plant.failure)));
            let guided = planner.query(&question).unwrap();
            question.no_guide = true;
            assert_eq!(cost(&guided), cost(&planner.query(&question).unwrap()), "seed {seed}: {question:?}");
        }
    }
}
