//! Which methods take part, and how they share the memory.

use sgraph_format::{EventId, Objective};

use super::{Approach, Technique};
use crate::{
    anytime::Method,
    budget::Limits,
    fleet::{FleetPlanner, Groundwork},
    guide::TableCache,
    makespan::{MakespanBound, MakespanSearch, Style},
    relaxation::CarrierBound,
    roadmap::Terrain,
    search::{Forcing, GreedySearch, OptimalSearch},
    shop::ShopScheduler,
};

/// What the methods borrow. The first three outlive them.
pub(super) struct Resources<'a, 'm> {
    pub(super) terrain: &'a Terrain<'a>,
    pub(super) groundwork: &'a Groundwork<'a>,
    pub(super) warm_start: &'a [EventId],
    pub(super) search_limits: &'m Limits,
    pub(super) cache: &'m mut TableCache,
}

/// The search for a cheapest plan leaves room for the fleet planner and the greedy search. When the makespan
/// is wanted it is only one more way to a plan, and gets what each of those does.
pub(super) fn limits_for_cost_search(limits: &Limits, objective: Objective) -> Limits {
    let memory: usize = match objective {
        Objective::Cost => limits.memory - 2 * limits.planner_memory(),
        Objective::Makespan => limits.planner_memory(),
    };
    Limits { memory, ..limits.clone() }
}

/// Among methods that are equally due, the earlier in the list goes first.
pub(super) fn choose<'a: 'm, 'm>(
    approach: Approach<'_>,
    resources: Resources<'a, 'm>,
) -> Vec<Box<dyn Method + 'm>> {
    let Resources { terrain, groundwork, warm_start, search_limits, cache } = resources;
    let (problem, scale, technique) = (terrain.problem, terrain.scale, approach.technique);
    let for_cost: bool = approach.objective == Objective::Cost;
    let mut methods: Vec<Box<dyn Method + 'm>> = Vec::new();
    if matches!(technique, Technique::Guided | Technique::Satisficing) {
        methods.push(Box::new(FleetPlanner::new(terrain, groundwork, warm_start, approach.objective)));
        methods.push(Box::new(GreedySearch::new(problem)));
        methods.push(Box::new(CarrierBound::new(terrain, approach.objective)));
    }
    if !for_cost && technique == Technique::Guided {
        methods.push(Box::new(ShopScheduler::new(problem, scale)));
    }
    let (forcing, style): (Option<Forcing>, Style) = match technique {
        Technique::Eager { table_bytes, stubborn } => (
            Some(Forcing { table_bytes, stubborn }),
            if stubborn { Style::Cramped(table_bytes) } else { Style::Guided },
        ),
        Technique::Unguided => (None, Style::Blind),
        Technique::Guided | Technique::Satisficing => (None, Style::Guided),
    };
    if technique != Technique::Satisficing {
        methods.push(Box::new(OptimalSearch::new(problem, scale, search_limits, cache, forcing)));
        if !for_cost {
            methods.push(Box::new(MakespanSearch::new(problem, scale, style)));
        }
    }
    if !for_cost && style != Style::Blind {
        methods.push(Box::new(MakespanBound { problem, scale }));
    }
    methods
}
