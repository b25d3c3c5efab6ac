//! How long a plan occupies each agent.

use sgraph_format::{AgentId, Cost, Model, StateId};
use specter_engine::sort_by_key;

use crate::replay::{Shift, Walk};

/// The agents that do work, the busiest first.
///
/// An agent does work if a step lists it in `by`, or changes it with nobody else to do that.
pub(crate) fn workload(model: &Model, walk: &Walk) -> Vec<(AgentId, Cost)> {
    let mut agents: Vec<(bool, Cost)> = vec![(false, Cost::ZERO); model.agents.len()];
    let mut state: Vec<StateId> = walk.start.clone();
    for (event, &cost) in walk.events.iter().map(|&event| model.event(event)).zip(&walk.costs) {
        // Only a move's name holds a colon.
        let own_work: bool = event.by.is_empty() || event.name.contains(':');
        let changed = Shift::all(event, &state).into_iter().filter(|it| !event.by.contains(&it.agent));
        for (agent, works) in
            changed.map(|it| (it.agent, own_work)).chain(event.by.iter().map(|&it| (it, true)))
        {
            let (working, time) = &mut agents[agent.index()];
            (*working, *time) = (*working || works, *time + cost);
        }
        event.apply(&mut state);
    }
    let working = model.agent_ids().zip(agents).filter(|(_, (working, _))| *working);
    let mut times: Vec<(AgentId, Cost)> = working.map(|(agent, (_, time))| (agent, time)).collect();
    sort_by_key(&mut times, |(_, time)| !time.0);
    times
}
