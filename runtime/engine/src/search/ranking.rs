//! Ranking and unranking: a perfect hash of the product's states, as numbers in a mixed radix.

use sgraph_format::{AgentId, StateId, strides};

use crate::system::Problem;

pub(super) struct Ranking {
    digits: Vec<Digit>,
    /// The digits that the goal names, with the values that it allows.
    goal: Vec<(Digit, Vec<bool>)>,
}

#[derive(Clone, Copy)]
struct Digit {
    agent: usize,
    stride: u32,
    radix: u32,
}

impl Digit {
    fn of(self, rank: u32) -> u32 {
        rank / self.stride % self.radix
    }
}

impl Ranking {
    /// `agents` are the digits, least significant first. `None` if there are too many states to rank.
    pub(super) fn new(problem: &Problem<'_>, agents: &[AgentId]) -> Option<Self> {
        let model = problem.model();
        let (strides, _) = strides(agents.iter().map(|&agent| model.state_count(agent)))?;
        let mut ranking = Self { digits: Vec::new(), goal: Vec::new() };
        for (&agent, stride) in agents.iter().zip(strides) {
            let states = StateId::range(model.state_count(agent));
            let digit = Digit { agent: agent.index(), stride, radix: model.state_count(agent) as u32 };
            ranking.digits.push(digit);
            ranking.goal.extend(
                problem.goal.get(agent).map(|wanted| (digit, states.map(|it| wanted.contains(it)).collect())),
            );
        }
        Some(ranking)
    }

    pub(super) fn rank(&self, state: &[StateId]) -> u32 {
        self.digits.iter().map(|digit| state[digit.agent].0 * digit.stride).sum()
    }

    pub(super) fn unrank(&self, rank: u32, state: &mut [StateId]) {
        self.digits.iter().for_each(|digit| state[digit.agent] = StateId(digit.of(rank)));
    }

    pub(super) fn is_goal(&self, rank: u32) -> bool {
        self.goal.iter().all(|(digit, allowed)| allowed[digit.of(rank) as usize])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{all_states, random_model, random_problem};

    #[test]
    fn ranks_count_the_states_in_the_order_of_their_digits() {
        for seed in 0..20 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let model = random_model(rng, &[3, 2, 5, 4]);
            let (problem, mut agents) = (random_problem(rng, &model), model.agent_ids().collect::<Vec<_>>());
            rng.shuffle(&mut agents);
            let (ranking, mut states) = (Ranking::new(&problem, &agents).unwrap(), all_states(&model));
            states.sort_by_key(|state| agents.iter().rev().map(|it| state[it.index()]).collect::<Vec<_>>());
            let mut unranked = problem.start.clone();
            for (rank, state) in (0..).zip(&states) {
                ranking.unrank(rank, &mut unranked);
                assert_eq!((ranking.rank(state), &unranked), (rank, state));
                assert_eq!(ranking.is_goal(rank), problem.goal.matches(state));
            }
        }
    }
}
