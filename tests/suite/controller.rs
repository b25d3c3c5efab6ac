//! A simulated controller on random plants. It starts what is ready, ends steps in any order, breaks and
//! repairs things and changes its goals, while the oracle watches every moment.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use specter_run::Session;
use specter_tests::{
    oracle::{self, Graph, State, Transition, cost_of},
    random::{self, question_json},
};

use crate::cases::{Case, for_each_case_of};

fn shifts(step: &Transition) -> Vec<(usize, &String)> {
    step.to.iter().enumerate().filter(|&(agent, to)| step.from[agent] != *to).collect()
}

fn after<'a>(state: &State, steps: impl IntoIterator<Item = &'a Transition>) -> State {
    let mut state = state.clone();
    steps.into_iter().flat_map(shifts).for_each(|(agent, to)| state[agent] = to.clone());
    state
}

/// The states that come of any of the steps having ended.
pub fn moments(state: &State, steps: &[&Transition]) -> Vec<State> {
    let ended =
        |set: usize| steps.iter().enumerate().filter(move |(bit, _)| set >> bit & 1 == 1).map(|it| *it.1);
    (0..1 << steps.len()).map(|set| after(state, ended(set))).collect()
}

fn occupied(plant: &oracle::Plant, step: &Transition) -> BTreeSet<String> {
    let changed = shifts(step).into_iter().map(|(agent, _)| plant.agents[agent].clone());
    changed.chain(plant.by(&step.event).iter().cloned()).collect()
}

/// Whether the step shares no agent with the others, and makes the same change whichever end first.
pub fn is_safe(
    plant: &oracle::Plant,
    graph: &Graph<'_>,
    state: &State,
    (step, others): (&Transition, &[&Transition]),
    at_same_cost: bool,
) -> bool {
    let is_same = |it: &Transition| shifts(it) == shifts(step) && (!at_same_cost || it.cost == step.cost);
    others.iter().all(|other| occupied(plant, other).is_disjoint(&occupied(plant, step)))
        && moments(state, others).iter().all(|moment| graph.step(moment, &step.event).is_some_and(is_same))
}

/// Whether the goals can be met by steps that are safe whether or not the stalled ones ever end.
fn has_plan(
    plant: &oracle::Plant,
    [graph, healthy]: [&Graph<'_>; 2],
    start: State,
    goals: &[oracle::Pattern],
    stalled: &[&Transition],
) -> bool {
    let (mut pending, mut seen) = (vec![(start, 0)], BTreeSet::new());
    while let Some((state, mut passed)) = pending.pop() {
        let meets = |goal| moments(&state, stalled).iter().all(|it| graph.is_goal(goal, it));
        passed += goals[passed..].iter().take_while(|&goal| meets(goal)).count();
        if passed == goals.len() {
            return true;
        }
        if seen.insert((state.clone(), passed)) {
            let spares = |step: &Transition| {
                stalled.iter().enumerate().all(|(at, &it)| {
                    let others = [&stalled[..at], &stalled[at + 1..]].concat();
                    is_safe(plant, healthy, &step.to, (it, &others), false)
                })
            };
            let steps = graph.transitions.iter().filter(|step| step.from == state);
            let safe =
                steps.filter(|step| is_safe(plant, graph, &state, (step, stalled), false) && spares(step));
            pending.extend(safe.map(|step| (step.to.clone(), passed)));
        }
    }
    false
}

/// Mostly replaces the last goal by a whole state that some way leads to, so that many agents have to move.
pub fn aim_far(rng: &mut fastrand::Rng, graph: &Graph<'_>, asked: &mut oracle::Question) {
    let mut state = &asked.start;
    for _ in 0..12 {
        let onward: Vec<&Transition> = graph.transitions.iter().filter(|it| it.from == *state).collect();
        state = rng.choice(onward).map_or(state, |step| &step.to);
    }
    if rng.u8(..5) > 0 {
        *asked.goals.last_mut().unwrap() = state.iter().map(|own| vec![own.clone()]).enumerate().collect();
    }
}

#[derive(Debug, Default)]
struct Counts {
    overlaps: usize,
    replans_under_way: usize,
    stalls: usize,
    steps_beside_stalls: usize,
    finished: usize,
}

fn drive(case: &mut Case, counts: &mut Counts) {
    let mut session = Session::new(&case.either_layout());
    let (plant, rng) = (&case.oracle, &mut case.rng);
    let (lists, objective) = (rng.u8(..3) > 0, if rng.bool() { "cost" } else { "makespan" });
    let mut asked = random::question(rng, plant);
    let healthy =
        Graph::new(plant, &oracle::Question { failures: Vec::new(), slow: Vec::new(), ..asked.clone() });
    let mut graph = Graph::new(plant, &asked);
    aim_far(rng, &graph, &mut asked);
    let (mut running, mut passed, mut restart) = (Vec::<Transition>::new(), 0, false);
    let (mut is_calm, mut history) = (false, String::new());
    for _ in 0..14 {
        let state = asked.start.clone();
        let is_ruled_out = |step: &Transition| graph.step(&state, &step.event).is_none();
        running.retain(|step| lists || !is_ruled_out(step));
        let mut request = question_json(plant, &asked);
        (request["op"], request["objective"], request["restart"]) =
            (json!("next"), json!(objective), json!(restart));
        if lists {
            request["under_way"] = running.iter().map(|step| json!(step.event)).collect();
        }
        let reply: Value =
            serde_json::from_str(&session.handle(request.to_string().as_bytes()).json).unwrap();
        history += &format!("{request}\n{reply}\n");
        let names = |steps: &[&Transition]| steps.iter().map(|it| it.event.clone()).collect::<BTreeSet<_>>();
        let listed = |steps: &[Value]| {
            steps
                .iter()
                .map(|it| it.get("event").unwrap_or(it).as_str().unwrap().to_owned())
                .collect::<BTreeSet<_>>()
        };

        // Nothing is withdrawn.
        let (stalled, going): (Vec<&Transition>, Vec<&Transition>) =
            running.iter().partition(|it| is_ruled_out(it));
        let ready = reply["ready"].as_array().unwrap_or_else(|| panic!("{history}"));
        let (marked, new): (Vec<Value>, Vec<Value>) =
            ready.iter().cloned().partition(|it| it["under_way"] == true);
        assert_eq!(listed(&marked), names(&going), "{history}");
        assert_eq!(listed(reply["stalled"].as_array().unwrap_or(&Vec::new())), names(&stalled), "{history}");
        if let Some(steps) = reply["steps"].as_array() {
            assert_eq!(listed(&steps[..going.len()]), names(&going), "{history}");
        }

        // Nothing is unsafe.
        let transition =
            |event: &String| graph.step(&state, event).unwrap_or_else(|| panic!("{history}")).clone();
        let mut new: Vec<Transition> = listed(&new).iter().map(transition).collect();
        let all: Vec<&Transition> = running.iter().chain(&new).collect();
        for (at, &step) in all.iter().enumerate() {
            let (others, is_new) = ([&all[..at], &all[at + 1..]].concat(), at >= running.len());
            let rules = if is_new { &graph } else { &healthy };
            assert!(
                is_safe(plant, rules, &state, (step, &others), is_new && stalled.is_empty()),
                "{}\n{history}",
                step.event
            );
        }

        // Nothing stands still while there is a plan.
        passed += asked.goals[passed..].iter().take_while(|goal| graph.is_goal(goal, &state)).count();
        assert_eq!(reply["passed"], passed, "{history}");
        let (goals, ahead) =
            (&asked.goals[passed.min(asked.goals.len() - 1)..], after(&state, going.iter().copied()));
        let exists = has_plan(plant, [&graph, &healthy], ahead.clone(), goals, &stalled);
        assert_eq!(reply["status"], if exists { "ok" } else { "infeasible" }, "{history}");
        assert!(!exists || ready.is_empty() == reply["done"], "{history}");
        assert!(!(is_calm && exists) || reply["replanned"] == false, "{history}");
        if exists && objective == "cost" && stalled.is_empty() && !is_calm {
            let sunk: u128 = going.iter().map(|it| graph.step(&state, &it.event).unwrap().cost).sum();
            assert_eq!(
                reply["cost"].as_f64().map(cost_of),
                graph.complete(&ahead, goals).map(|it| it + sunk),
                "{history}"
            );
        }
        counts.overlaps += usize::from(!new.is_empty() && !going.is_empty());
        counts.replans_under_way += usize::from(!going.is_empty() && reply["replanned"] == true);
        counts.stalls += stalled.len();
        counts.steps_beside_stalls += usize::from(!new.is_empty() && !stalled.is_empty());
        counts.finished += usize::from(reply["done"] == true);
        is_calm = exists && asked.goals.len() == 1 && stalled.is_empty();

        new.retain(|_| !lists || rng.u8(..4) > 0);
        running.extend(new);
        rng.shuffle(&mut running);
        // A stalled step may end as well.
        for _ in 0..[0, 1, 1, 1, 2][rng.usize(..5)].min(running.len()) {
            asked.start = after(&asked.start, &running.pop());
        }
        restart = false;
        if !exists || reply["done"] == true || rng.u8(..3) == 0 {
            let (before, other) = (asked.clone(), random::question(rng, plant));
            match rng.u8(..5) {
                0 => asked.failures = other.failures,
                1 => asked.slow = other.slow,
                2 | 3 if !running.is_empty() && !asked.failures.contains(&running[0].event) => {
                    asked.failures.push(running[0].event.clone());
                }
                _ => {
                    (asked.goals, passed, restart) = (other.goals, 0, true);
                    aim_far(rng, &graph, &mut asked);
                }
            }
            if (&asked.failures, &asked.slow) != (&before.failures, &before.slow) {
                graph = Graph::new(plant, &asked);
            }
            is_calm = false;
            // Mostly, the goal then does without the agents that have stalled.
            let stalled =
                running.iter().filter(|step| lists && graph.step(&asked.start, &step.event).is_none());
            let stuck: Vec<usize> = stalled.flat_map(shifts).map(|(agent, _)| agent).collect();
            if !stuck.is_empty() && stuck.len() < plant.agents.len() && rng.u8(..4) > 0 {
                aim_far(rng, &graph, &mut asked);
                let mut goal = asked.goals[asked.goals.len() - 1].clone();
                goal.retain(|agent, _| !stuck.contains(agent));
                if !goal.is_empty() {
                    asked.goals = vec![goal];
                }
                (passed, restart) = (0, true);
            }
        }
        is_calm &= running.iter().all(|step| graph.step(&asked.start, &step.event).is_some());
    }
}

#[test]
fn no_unsafe_moment_no_withdrawn_step_and_no_standstill() {
    let mut counts = Counts::default();
    for_each_case_of(random::lively_plant, 40_000..40_250, |case| drive(case, &mut counts));
    let Counts { overlaps, replans_under_way, stalls, steps_beside_stalls, finished } = counts;
    assert!(
        overlaps > 20 && replans_under_way > 60 && stalls > 50 && steps_beside_stalls > 5 && finished > 300,
        "{counts:?}"
    );
}
