//! The least makespan, by trying at every moment every step that is safe to start. It knows nothing of shops.

use std::collections::{BTreeSet, HashSet};

use super::{Pattern, Workshop};
use crate::oracle::{Cost, cost_of};

const NEVER: Cost = Cost::MAX / 4;

/// Agents by position, each with a bit for each state that will do.
type Conditions = Vec<(usize, u64)>;

struct Step {
    guard: Conditions,
    effects: Vec<(usize, u8)>,
    by: Vec<usize>,
    duration: Cost,
}

/// Each agent's state, and the steps under way with the time that each has left, ascending.
type Moment = (Vec<u8>, Vec<(Cost, usize)>);

struct Rules {
    steps: Vec<Step>,
    exclusive: Vec<Conditions>,
}

/// `None` if there is no plan. The events at `under_way` have just started.
pub fn least_makespan(shop: &Workshop, under_way: &[usize]) -> Option<Cost> {
    let agent = |name: &String| shop.agents.iter().position(|it| it.name == *name).unwrap();
    let state = |agent: usize, name: &String| shop.agents[agent].states.iter().position(|it| it == name);
    let bits = |agent: usize, names: &[String]| {
        (agent, names.iter().filter_map(|it| state(agent, it)).fold(0, |bits, at| bits | 1 << at))
    };
    let conditions =
        |pattern: &Pattern| pattern.iter().map(|(name, states)| bits(agent(name), states)).collect();
    let steps = shop.events.iter().map(|event| Step {
        guard: conditions(&event.from),
        effects: event
            .to
            .iter()
            .map(|(name, to)| (agent(name), state(agent(name), to).unwrap() as u8))
            .collect(),
        by: event.by.iter().map(agent).collect(),
        duration: cost_of(event.cost),
    });
    let exclusive =
        shop.exclusive.iter().map(|states| (0..shop.agents.len()).map(|it| bits(it, states)).collect());
    let rules = Rules { steps: steps.collect(), exclusive: exclusive.collect() };
    let mut goal: Conditions = conditions(&shop.goal);
    goal.extend(shop.agents.iter().enumerate().map(|(at, it)| bits(at, &it.marked)));

    let start = shop.agents.iter().enumerate().map(|(at, it)| state(at, &it.start).unwrap() as u8).collect();
    let running: BTreeSet<(Cost, usize)> =
        under_way.iter().map(|&it| (rules.steps[it].duration, it)).collect();
    rules.search(&goal, (start, running.into_iter().collect()))
}

fn count(conditions: &Conditions, state: &[u8]) -> usize {
    conditions.iter().filter(|&&(agent, bits)| bits >> state[agent] & 1 == 1).count()
}

impl Rules {
    /// A*, guided only by how long each agent would take if it had everyone else's help at once.
    fn search(&self, goal: &Conditions, start: Moment) -> Option<Cost> {
        let alone: Vec<[Cost; 64]> = (0..start.0.len()).map(|agent| self.times_alone(goal, agent)).collect();
        let estimate = |(state, running): &Moment| {
            let mut times: Vec<Cost> =
                state.iter().zip(&alone).map(|(&at, times)| times[at as usize]).collect();
            for &(left, step) in running {
                for &(agent, to) in self.steps[step].effects.iter().filter(|it| state[it.0] != it.1) {
                    times[agent] = left + alone[agent][to as usize];
                }
            }
            times.into_iter().max().unwrap()
        };
        let mut open: BTreeSet<(Cost, Cost, Moment)> = BTreeSet::from([(0, 0, start)]);
        let mut closed: HashSet<Moment> = HashSet::new();
        while let Some((_, now, moment)) = open.pop_first().filter(|it| it.0 < NEVER) {
            if moment.1.is_empty() && count(goal, &moment.0) == goal.len() {
                return Some(now);
            }
            if closed.insert(moment.clone()) {
                let successors = self.successors(&moment).into_iter();
                open.extend(successors.map(|(wait, next)| (now + wait + estimate(&next), now + wait, next)));
            }
        }
        None
    }

    /// From each of the agent's states to its goal.
    fn times_alone(&self, goal: &Conditions, agent: usize) -> [Cost; 64] {
        let allows = |conditions: &Conditions, at: usize| {
            conditions.iter().all(|it| it.0 != agent || it.1 >> at & 1 == 1)
        };
        let mut times = std::array::from_fn(|at| if allows(goal, at) { 0 } else { NEVER });
        loop {
            let before: [Cost; 64] = times;
            for step in &self.steps {
                for &(_, to) in step.effects.iter().filter(|it| it.0 == agent) {
                    for from in (0..64).filter(|&from| allows(&step.guard, from)) {
                        times[from] = times[from].min(step.duration + times[to as usize]);
                    }
                }
            }
            if times == before {
                return times;
            }
        }
    }

    fn successors(&self, (state, running): &Moment) -> Vec<(Cost, Moment)> {
        let mut successors: Vec<(Cost, Moment)> = Vec::new();
        for (at, step) in
            self.steps.iter().enumerate().filter(|(_, it)| count(&it.guard, state) == it.guard.len())
        {
            let mut running = [&running[..], &[(step.duration, at)]].concat();
            running.sort_unstable();
            successors.extend(self.is_safe(state, &running).then(|| (0, (state.clone(), running))));
        }
        if let Some((&(wait, first), rest)) = running.split_first() {
            let rest = rest.iter().map(|&(left, step)| (left - wait, step)).collect();
            successors.push((wait, (self.after(state.clone(), first), rest)));
        }
        successors
    }

    fn after(&self, mut state: Vec<u8>, step: usize) -> Vec<u8> {
        self.steps[step].effects.iter().for_each(|&(agent, to)| state[agent] = to);
        state
    }

    /// No agent is busy twice, and each step can fire whichever of the others have ended.
    fn is_safe(&self, state: &[u8], running: &[(Cost, usize)]) -> bool {
        let mut busy = 0_u64;
        for step in running.iter().map(|it| &self.steps[it.1]) {
            let changed = step.effects.iter().filter(|&&(agent, to)| state[agent] != to).map(|it| it.0);
            let own = changed.chain(step.by.iter().copied()).fold(0, |bits, agent| bits | 1 << agent);
            if busy & own != 0 {
                return false;
            }
            busy |= own;
        }
        (0..1_u32 << running.len()).all(|ended| {
            let has_ended = |at: &usize| ended >> at & 1 == 1;
            let then = (0..running.len())
                .filter(has_ended)
                .fold(state.to_vec(), |it, at| self.after(it, running[at].1));
            let mut guards =
                (0..running.len()).filter(|at| !has_ended(at)).map(|at| &self.steps[running[at].1].guard);
            guards.all(|it| count(it, &then) == it.len())
                && self.exclusive.iter().all(|it| count(it, &then) <= 1)
        })
    }
}
