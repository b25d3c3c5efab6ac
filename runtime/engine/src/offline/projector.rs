//! Small projections as explicit graphs, for the artifact.

use sgraph_format::{AgentId, Axis, EventId, Label, Model, Pattern, Rows};

use super::{limits, usual_start};
use crate::{
    budget::{Budget, Limits, Statistics, Work},
    heuristic::{CausalGraph, Projection},
    system::{Groups, Overlay, Problem},
};

/// A projection's graph, with a row of incoming edges for each state.
pub struct ProjectedGraph {
    /// The labels, whose deltas lead from an edge's target back to its source.
    pub labels: Vec<Label>,
    /// Every row.
    pub rows: Rows,
}

/// Projects the healthy plant onto groups of agents.
pub struct Projector<'a> {
    problem: &'a Problem<'a>,
    graph: CausalGraph<'a>,
}

impl Projector<'_> {
    /// Calls `choose` with a projector for `model`.
    pub fn with<T>(model: &Model, choose: impl FnOnce(&Projector<'_>) -> T) -> T {
        let problem = Problem::new(Overlay::healthy(model), usual_start(model), Pattern::ANY);
        choose(&Projector { problem: &problem, graph: CausalGraph::new(&problem) })
    }

    /// The agents that this agent's events depend on, the most needed first.
    pub fn supports(&self, agent: AgentId) -> &[AgentId] {
        self.graph.predecessors(agent)
    }

    /// The graph over `agents`, least significant first, unless it has more than `max_edges`.
    pub fn project(&self, agents: &[AgentId], max_edges: u64) -> Option<ProjectedGraph> {
        let model = self.problem.model();
        let axes: Vec<Axis> =
            agents.iter().map(|&agent| Axis::exact(agent, model.state_count(agent))).collect();
        let events: Vec<EventId> = self.graph.events_setting(agents.iter().copied());
        let (limits, mut statistics): (Limits, Statistics) = (limits(), Statistics::default());
        let projection = Projection::new(
            self.problem,
            &axes,
            &events,
            Work::MAX,
            &mut Budget::new(&limits, &mut statistics),
        )?;
        if projection.edge_count().max(projection.size().into()) > max_edges {
            return None;
        }
        let mut labels: Vec<Label> = Vec::new();
        let mut edges: Vec<(usize, u32)> = Vec::new();
        projection.for_each_edge(|from: u32, event: EventId, to: u32| {
            let label = Label::new(event, from as i32 - to as i32);
            if labels.last() != Some(&label) {
                labels.push(label);
            }
            edges.push((to as usize, labels.len() as u32 - 1));
        });
        let by_target = Groups::new(projection.size() as usize, &edges);
        let mut rows = Rows::default();
        for row in (0..projection.size() as usize).map(|target| by_target.get(target)) {
            rows.degrees.push(row.len() as u32);
            rows.edges.extend(row);
        }
        Some(ProjectedGraph { labels, rows })
    }
}
