//! What the compiler left in the artifact: finished chains, and small projections as graphs.

use std::{borrow::Cow, cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{AgentId, CsrView, EventId, FormatError, Graph, StateId, UNREACHABLE};

use super::{
    Chain, Solution, Table, Units,
    chain::{Entries, Need},
};
use crate::{budget::Work, system::Problem};

/// The stored chains that hold for the problem's goal, cut down to `room` bytes.
pub(super) fn chains<'a>(problem: &Problem<'a>, mut room: usize) -> Result<Vec<Chain<'a>>, FormatError> {
    let Some(reader) = problem.artifact else { return Ok(Vec::new()) };
    let guides = reader.catalog().guides.iter().filter(|guide| problem.goal.implies(&guide.goal));
    let mut chains = Vec::new();
    for stored in guides.flat_map(|guide| &guide.chains) {
        let mut chain = Chain { unit: stored.unit, stages: Vec::new() };
        // Later stages live on what earlier ones left over, so only a chain's tail can be cut off.
        for stage in &stored.stages {
            let mut tables = Vec::with_capacity(stage.tables.len());
            for table in &stage.tables {
                let entries = reader.distances(table)?;
                let Some(left) = room.checked_sub(entries.len() * 2) else { break };
                room = left;
                tables.push(Table { axes: Cow::Borrowed(&table.axes), entries: Entries::Stored(entries) });
            }
            let whole = tables.len() == stage.tables.len();
            chain.stages.push(tables);
            if !whole {
                break;
            }
        }
        chains.push(chain);
    }
    Ok(chains)
}

/// The stored projection onto exactly these agents.
pub(super) fn find<'a>(problem: &Problem<'a>, agents: &[AgentId]) -> Option<&'a Graph> {
    let same = |graph: &&Graph| {
        graph.agents.len() == agents.len() && graph.agents.iter().all(|it| agents.contains(it))
    };
    problem.artifact?.catalog().projections.iter().find(same)
}

/// Backward Dijkstra over a stored projection. Also returns the need of each label's event.
pub(super) fn solve(
    problem: &Problem<'_>,
    graph: &Graph,
    csr: CsrView<'_>,
    costs: &[Units],
) -> Result<(Solution, Vec<(EventId, Need)>), FormatError> {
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
    let mut needs: Vec<(EventId, Need)> = labels.iter().map(|label| (label.event(), None)).collect();
    for (row, &distance) in (0..).zip(&distances).filter(|&(_, &distance)| distance != UNREACHABLE) {
        csr.for_each_edge(csr.row(row)?, |label, source| {
            let drop = i32::from(distances[source as usize]) - i32::from(distance);
            needs[label].1 = needs[label].1.max(Some(drop));
        })?;
    }
    let work: Work = 60 * Work::from(csr.rows()) + 8 * graph.csr.edge_count();
    Ok((Solution { distances: distances.into(), needs: Vec::new(), work }, needs))
}
