//! Decides which agents travel, and where nobody can go.

use sgraph_format::{AgentId, Event, StateId};

use crate::system::{Bits, Groups, Problem};

/// The agent, if the event concerns only one and says where that must be.
pub(super) fn mover(problem: &Problem<'_>, event: &Event) -> Option<AgentId> {
    match (&event.effects[..], event.guard.conditions()) {
        ([effect], [source]) if source.agent == effect.agent && Some(effect.agent) != problem.progress => {
            Some(effect.agent)
        }
        _ => None,
    }
}

/// The agents that can go round in circles by themselves. Those that only advance, as a part does through
/// its stages, are not travelling; and nor is one with a goal that others mostly have to move.
pub(super) fn mobile_agents(problem: &Problem<'_>) -> Bits {
    let model = problem.model();
    let mut steps: Vec<Vec<(usize, StateId)>> = vec![Vec::new(); model.agents.len()];
    let mut handled: Vec<usize> = vec![0; model.agents.len()];
    for event in problem.overlay.live_events().map(|id| model.event(id)) {
        match mover(problem, event) {
            Some(agent) => {
                let sources =
                    event.guard.conditions()[0].states.iter().filter(|&from| from != event.effects[0].to);
                steps[agent.index()].extend(sources.map(|from| (from.index(), event.effects[0].to)));
            }
            None => event.effects.iter().for_each(|effect| handled[effect.agent.index()] += 1),
        }
    }
    let mut mobile = Bits::new(model.agents.len());
    for (agent, steps) in model.agent_ids().zip(&steps) {
        let is_item: bool = handled[agent.index()] > steps.len() && problem.goal.get(agent).is_some();
        if !steps.is_empty() && !is_item && has_cycle(model.state_count(agent), steps) {
            mobile.insert(agent.index());
        }
    }
    mobile
}

/// Takes away states that nothing leads into, until none or only cycles are left.
pub(crate) fn has_cycle(states: usize, steps: &[(usize, StateId)]) -> bool {
    if steps.windows(2).any(|pair| (pair[0].0, pair[0].1.index()) == (pair[1].1.index(), pair[1].0)) {
        return true;
    }
    let (successors, mut ways_in): (Groups<StateId>, Vec<usize>) =
        (Groups::new(states, steps), vec![0; states]);
    steps.iter().for_each(|(_, to)| ways_in[to.index()] += 1);
    let mut sources: Vec<usize> = (0..states).filter(|&state| ways_in[state] == 0).collect();
    while let Some(source) = sources.pop() {
        for next in successors.get(source).iter().map(|next| next.index()) {
            ways_in[next] -= 1;
            sources.extend((ways_in[next] == 0).then_some(next));
        }
    }
    ways_in.iter().any(|&count| count > 0)
}

/// The capacities that agents fill which nothing can change, such as a vehicle that has broken down.
pub(super) fn full_for_good(problem: &Problem<'_>) -> Bits {
    let (model, overlay) = (problem.model(), &problem.overlay);
    let (mut changing, mut full) = (Bits::new(model.agents.len()), Bits::new(overlay.capacities().len()));
    for effect in overlay.live_events().flat_map(|id| &model.event(id).effects) {
        changing.insert(effect.agent.index());
    }
    let mut counts: Vec<u32> = vec![0; overlay.capacities().len()];
    for agent in model.agent_ids().filter(|agent| !changing.get(agent.index())) {
        for number in
            overlay.capacities_counting(agent, problem.start[agent.index()]).iter().map(|&it| it as usize)
        {
            counts[number] += 1;
            if counts[number] >= overlay.capacities()[number].at_most {
                full.insert(number);
            }
        }
    }
    full
}
