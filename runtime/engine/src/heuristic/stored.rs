//! What the compiler left in the artifact: finished heuristics, and small projections as graphs.

use std::{borrow::Cow, cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{AgentId, CsrView, EventId, FormatError, Graph, StateId, UNREACHABLE};

use super::{
    GoalDistances, Pdb, ScpHeuristic, Units,
    pdb::{Entries, SaturatedCost},
};
use crate::{budget::Work, system::Problem};

/// Dijkstra's work for each abstract state,
const WORK_PER_STATE: Work = 60;
/// and for each transition.
const WORK_PER_EDGE: Work = 8;

/// The stored heuristics that hold for the problem's goal, cut down to `room` bytes.
pub(super) fn heuristics<'a>(
    problem: &Problem<'a>,
    mut room: usize,
) -> Result<Vec<ScpHeuristic<'a>>, FormatError> {
    let Some(reader) = problem.artifact else { return Ok(Vec::new()) };
    let guides = reader.catalog().guides.iter().filter(|guide| problem.goal.implies(&guide.goal));
    let mut heuristics = Vec::new();
    for stored in guides.flat_map(|guide| &guide.chains) {
        let mut heuristic = ScpHeuristic { unit: stored.unit, stages: Vec::new() };
        // Later stages live on what earlier ones left over, so only a heuristic's tail can be cut off.
        for stage in &stored.stages {
            let mut pdbs = Vec::with_capacity(stage.tables.len());
            for pdb in &stage.tables {
                let entries = reader.distances(pdb)?;
                let Some(left) = room.checked_sub(entries.len() * size_of::<u16>()) else { break };
                room = left;
                pdbs.push(Pdb { axes: Cow::Borrowed(&pdb.axes), entries: Entries::Stored(entries) });
            }
            let whole = pdbs.len() == stage.tables.len();
            heuristic.stages.push(pdbs);
            if !whole {
                break;
            }
        }
        heuristics.push(heuristic);
    }
    Ok(heuristics)
}

/// The stored projection onto exactly these agents.
pub(super) fn find<'a>(problem: &Problem<'a>, agents: &[AgentId]) -> Option<&'a Graph> {
    let same = |graph: &&Graph| {
        graph.agents.len() == agents.len() && graph.agents.iter().all(|it| agents.contains(it))
    };
    problem.artifact?.catalog().projections.iter().find(same)
}

/// Backward Dijkstra over a stored projection. Also returns the saturated cost of each label's event.
pub(super) fn solve(
    problem: &Problem<'_>,
    graph: &Graph,
    csr: CsrView<'_>,
    costs: &[Units],
) -> Result<(GoalDistances, Vec<(EventId, SaturatedCost)>), FormatError> {
    let is_goal = |mut rank: u32| {
        graph.agents.iter().all(|&agent| {
            let radix = problem.model().state_count(agent) as u32;
            let state = StateId(rank % radix);
            rank /= radix;
            problem.goal.allows(agent, state)
        })
    };
    let mut distances = vec![UNREACHABLE; csr.rows() as usize];
    let mut queue: BinaryHeap<Reverse<(u16, u32)>> =
        (0..csr.rows()).filter(|&row| is_goal(row)).map(|row| Reverse((0, row))).collect();
    queue.iter().for_each(|&Reverse((_, row))| distances[row as usize] = 0);
    let labels = csr.labels();
    let label_costs: Vec<Units> = labels.iter().map(|label| costs[label.event().index()]).collect();
    while let Some(Reverse((distance, row))) = queue.pop() {
        if distance == distances[row as usize] {
            csr.for_each_edge(csr.row(row)?, |label, source| {
                let further = distance.saturating_add(label_costs[label].capped()).min(Units::FARTHEST);
                if label_costs[label] != Units::NEVER && further < distances[source as usize] {
                    distances[source as usize] = further;
                    queue.push(Reverse((further, source)));
                }
            })?;
        }
    }
    let mut saturated_costs: Vec<(EventId, SaturatedCost)> =
        labels.iter().map(|label| (label.event(), None)).collect();
    for (row, &distance) in (0..).zip(&distances).filter(|&(_, &distance)| distance != UNREACHABLE) {
        csr.for_each_edge(csr.row(row)?, |label, source| {
            let drop = i32::from(distances[source as usize]) - i32::from(distance);
            saturated_costs[label].1 = saturated_costs[label].1.max(Some(drop));
        })?;
    }
    let work: Work = WORK_PER_STATE * Work::from(csr.rows()) + WORK_PER_EDGE * graph.csr.edge_count();
    Ok((GoalDistances { distances: distances.into(), saturated_costs: Vec::new(), work }, saturated_costs))
}
