//! Which methods take part, and how they share the memory.

use sgraph_format::{EventId, Objective};

use super::{SearchOptions, Technique};
use crate::{
    anytime::Method,
    budget::Limits,
    fleet::{FleetIndexes, FleetPlanner},
    heuristic::PdbCache,
    makespan::{MakespanBound, MakespanSearch, SearchMode},
    relaxation::CarrierBound,
    roadmap::RoadmapContext,
    search::{ForcedSettings, GreedySearch, OptimalSearch},
    shop::ShopScheduler,
};

/// The fleet planner and the greedy search, each of which has a share of the memory.
const SATISFICING_METHODS: usize = 2;

/// What the methods borrow. The first three outlive them.
pub(super) struct Resources<'a, 'm> {
    pub(super) context: &'a RoadmapContext<'a>,
    pub(super) indexes: &'a FleetIndexes<'a>,
    pub(super) warm_start: &'a [EventId],
    pub(super) search_limits: &'m Limits,
    pub(super) cache: &'m mut PdbCache,
}

/// The search for a cheapest plan leaves room for the fleet planner and the greedy search. When the makespan
/// is wanted it is only one more way to a plan, and gets what each of those does.
pub(super) fn limits_for_cost_search(limits: &Limits, objective: Objective) -> Limits {
    let memory: usize = match objective {
        Objective::Cost => limits.memory - SATISFICING_METHODS * limits.planner_memory(),
        Objective::Makespan => limits.planner_memory(),
    };
    Limits { memory, ..limits.clone() }
}

/// Among methods that are equally due, the earlier in the list goes first.
pub(super) fn choose<'a: 'm, 'm>(
    options: SearchOptions<'_>,
    resources: Resources<'a, 'm>,
) -> Vec<Box<dyn Method + 'm>> {
    let Resources { context, indexes, warm_start, search_limits, cache } = resources;
    let (problem, scale, technique) = (context.problem, context.scale, options.technique);
    let for_cost: bool = options.objective == Objective::Cost;
    let mut methods: Vec<Box<dyn Method + 'm>> = Vec::new();
    if matches!(technique, Technique::Portfolio | Technique::Satisficing) {
        methods.push(Box::new(FleetPlanner::new(context, indexes, warm_start, options.objective)));
        methods.push(Box::new(GreedySearch::new(problem)));
        methods.push(Box::new(CarrierBound::new(context, options.objective)));
    }
    if !for_cost && technique == Technique::Portfolio {
        methods.push(Box::new(ShopScheduler::new(problem, scale)));
    }
    let (forced, mode): (Option<ForcedSettings>, SearchMode) = match technique {
        Technique::Eager { pdb_bytes, stubborn } => (
            Some(ForcedSettings { pdb_bytes, stubborn }),
            if stubborn { SearchMode::MemoryBounded(pdb_bytes) } else { SearchMode::Informed },
        ),
        Technique::Blind => (None, SearchMode::Blind),
        Technique::Portfolio | Technique::Satisficing => (None, SearchMode::Informed),
    };
    if technique != Technique::Satisficing {
        methods.push(Box::new(OptimalSearch::new(problem, scale, search_limits, cache, forced)));
        if !for_cost {
            methods.push(Box::new(MakespanSearch::new(problem, scale, mode)));
        }
    }
    if !for_cost && mode != SearchMode::Blind {
        methods.push(Box::new(MakespanBound { problem, scale }));
    }
    methods
}
