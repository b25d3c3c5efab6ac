//! PDBs and their cost partitionings against the perfect heuristic.

use fastrand::Rng;
use sgraph_format::{AgentId, Condition, Cost, EventId, StateId, UNREACHABLE};

use super::{cost_partitioning::CostPartitioner, *};
use crate::{
    budget::{Budget, Scale, Statistics, Work},
    system::{Overlay, Problem},
    testing::*,
};

/// The heuristic that saturated cost partitioning makes of these patterns, in this order.
fn partition(problem: &Problem<'_>, patterns: &[Vec<AgentId>]) -> ScpHeuristic<'static> {
    let (limits, mut statistics, mut cache) = (no_limits(), Statistics::default(), PdbCache::default());
    let (graph, samples, mut budget) =
        (CausalGraph::new(problem), all_states(problem.model()), Budget::new(&limits, &mut statistics));
    let mut factory = PdbFactory::new(&mut cache, &mut budget, &SingleThread);
    let mut partitioner = CostPartitioner::new(&graph, &mut factory, &samples, Cost(1), 1 << 20, Work::MAX);
    patterns.iter().for_each(|pattern| partitioner.add(vec![graph.abstraction(pattern)]).unwrap());
    partitioner.finish()
}

#[test]
fn the_pattern_of_all_agents_is_perfect() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let model = random_model(rng, &[9, 3, 4]);
        let problem = random_problem(rng, &model);
        let (heuristic, distances) =
            (partition(&problem, &[model.agent_ids().collect()]), goal_distances(&problem));
        for state in all_states(&model).iter().filter(|it| !is_forbidden(&model, it)) {
            assert_eq!(
                heuristic.at(state).unwrap(),
                distances.get(state).copied().unwrap_or(ScpHeuristic::DEAD_END),
                "seed {seed}, {state:?}"
            );
        }
    }
}

#[test]
fn vectorised_sweeps_give_the_distances_and_saturated_costs_of_listed_edges() {
    let mut negative = 0;
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        // Runs of 11 take one whole vector and one that overlaps it.
        let model = random_model(rng, &[11, 3, 4, 2]);
        let (problem, limits) = (random_problem(rng, &model), no_limits());
        let graph = CausalGraph::new(&problem);
        let axes: Vec<_> = AgentId::range(3).map(|agent| graph.exact_axis(agent)).collect();
        let events: Vec<EventId> = graph.events_setting(AgentId::range(3));
        let projection = Projection::new(
            &problem,
            &axes,
            &events,
            Work::MAX,
            &mut Budget::new(&limits, &mut Statistics::default()),
        )
        .unwrap();
        // Some sums pass 16 bits.
        let costs: Vec<u16> =
            projection.blocks.iter().map(|_| rng.u16(..if seed % 4 == 0 { 50_000 } else { 9 })).collect();
        let mut edges = Vec::new();
        for (at, block) in projection.blocks.iter().enumerate() {
            block.for_each_index(|from| {
                edges.push((from, at, from.wrapping_add_signed(block.delta as isize)))
            });
        }
        let mut expected = vec![UNREACHABLE; projection.size as usize];
        projection.goal.iter().for_each(|block| block.for_each_index(|goal| expected[goal] = 0));
        for _ in 0..expected.len() {
            for &(from, block, to) in &edges {
                if expected[to] != UNREACHABLE {
                    expected[from] =
                        expected[from].min(expected[to].saturating_add(costs[block]).min(Units::FARTHEST));
                }
            }
        }
        let mut saturated = vec![None; costs.len()];
        for &(from, block, to) in edges.iter().filter(|it| expected[it.2] != UNREACHABLE) {
            saturated[block] =
                saturated[block].max(Some(i32::from(expected[from]) - i32::from(expected[to])));
        }
        let solved = bellman_ford::solve(&projection, &costs, Work::MAX, &limits).unwrap();
        assert_eq!((&*solved.distances, &solved.saturated_costs), (&expected, &saturated), "seed {seed}");
        negative += saturated.iter().flatten().filter(|&&cost| cost < 0).count();
    }
    assert!(negative > 0);
}

#[test]
fn overlapping_patterns_stay_admissible_and_consistent_and_are_evaluated_incrementally() {
    let mut gains = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let model = random_model(rng, &[3, 2, 4, 3]);
        let problem = random_problem(rng, &model);
        let mut patterns: Vec<Vec<AgentId>> =
            (0..4).map(|at| vec![AgentId(at), AgentId((at + rng.u32(1..4)) % 4)]).collect();
        rng.shuffle(&mut patterns);
        let (heuristics, first) = ([partition(&problem, &patterns)], partition(&problem, &patterns[..1]));
        let (distances, scale) = (goal_distances(&problem), Scale::new(&problem.overlay));
        let mut evaluator = Evaluator::new(&heuristics, &scale, 4).unwrap();
        let estimate = |state: &[StateId]| heuristics[0].at(state).unwrap();
        for state in all_states(&model).iter().filter(|it| !is_forbidden(&model, it)) {
            assert!(distances.get(state).is_none_or(|&distance| estimate(state) <= distance), "seed {seed}");
            gains += usize::from(estimate(state) > first.at(state).unwrap());
            evaluator.focus(state);
            for (id, next) in transitions(&model, state) {
                let event = model.event(id);
                assert!(estimate(state).0 <= estimate(&next).0.saturating_add(event.cost.0), "seed {seed}");
                let found = evaluator.after(state, &event.effects).unwrap();
                assert_eq!(
                    found.map_or(ScpHeuristic::DEAD_END, |ticks| scale.cost(ticks)),
                    estimate(&next),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(gains > 1_000, "{gains}");
}

#[test]
fn a_shared_event_is_paid_for_once_and_the_rest_adds_up() {
    let [a, b] = [AgentId(0), AgentId(1)];
    let mut model = agents(&[3, 3]);
    let mut shared = movement(a, 0, 1, 10);
    shared.guard.require(Condition::is(b, StateId(0)));
    shared.effects.extend(movement(b, 0, 1, 0).effects);
    model.events = vec![shared, movement(a, 1, 2, 3), movement(b, 1, 2, 4)];
    let goal = [a, b].map(|agent| Condition::is(agent, StateId(2))).into_iter().collect();
    let problem = Problem::new(Overlay::healthy(&model), vec![StateId(0); 2], goal);
    let estimate = |patterns: &[Vec<AgentId>]| partition(&problem, patterns).at(&problem.start).unwrap().0;
    assert_eq!([estimate(&[vec![a]]), estimate(&[vec![b]]), estimate(&[vec![a], vec![b]])], [13, 14, 17]);
}
