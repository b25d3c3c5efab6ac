//! Chooses the small projections that any goal starts from, and stores them as graphs.
//!
//! They are each agent alone, then each agent with one that its events depend on. Larger projections are
//! not stored: their graphs would dwarf their tables, and the runtime sweeps them faster without one.

use std::{
    collections::BTreeSet,
    io::{self, Read, Seek, Write},
};

use sgraph_format::{AgentId, CsrShape, Graph, Model, Writer};
use specter_engine::{ProjectedGraph, Projector};

use super::Effort;

/// What a graph costs beyond its edges, in edges.
const OVERHEAD: u64 = 200;

pub(super) fn write<W: Read + Write + Seek>(
    model: &Model,
    effort: Effort,
    writer: &mut Writer<W>,
) -> io::Result<Vec<Graph>> {
    let mut edges_left: u64 = match effort {
        Effort::Low => 5_000,
        Effort::Normal => 20_000,
        Effort::High => 200_000,
    };
    Projector::with(model, |projector| {
        // Agents that some task names are the likeliest to be named again.
        let mut agents: Vec<AgentId> = model.agent_ids().collect();
        let wanted: BTreeSet<AgentId> = model.tasks.iter().flat_map(|task| task.goal.agents()).collect();
        agents.sort_by_key(|agent| !wanted.contains(agent));
        let singles = agents.iter().map(|&agent| vec![agent]);
        let pairs =
            agents.iter().flat_map(|&a| projector.supports(a).iter().map(move |&b| vec![a.min(b), a.max(b)]));

        let mut seen: BTreeSet<Vec<AgentId>> = BTreeSet::new();
        let mut graphs = Vec::new();
        for agents in singles.chain(pairs).filter(|group| seen.insert(group.clone())) {
            let Some(ProjectedGraph { labels, rows }) = projector.project(&agents, edges_left) else { break };
            edges_left = edges_left.saturating_sub(rows.edges.len() as u64 + OVERHEAD);
            let shape = CsrShape {
                rows: rows.degrees.len() as u128,
                labels: labels.len() as u128,
                max_degree: rows.degrees.iter().copied().max().unwrap_or(0).into(),
                group_rows: CsrShape::group_rows(agents.iter().map(|&agent| model.state_count(agent))),
            };
            let mut csr = writer.graph(&labels, shape)?;
            csr.push(&rows)?;
            graphs.push(Graph { agents, csr: csr.finish() });
        }
        Ok(graphs)
    })
}
