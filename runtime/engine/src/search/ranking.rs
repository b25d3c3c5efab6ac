//! Ranking and unranking: a perfect hash of the product's states, as numbers in a mixed radix.

use sgraph_format::{Graph, StateId, strides};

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
    pub(super) fn new(problem: &Problem<'_>, graph: &Graph) -> Option<Self> {
        let model = problem.model();
        let (strides, _) = strides(graph.agents.iter().map(|&agent| model.state_count(agent)))?;
        let mut ranking = Self { digits: Vec::new(), goal: Vec::new() };
        for (&agent, stride) in graph.agents.iter().zip(strides) {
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
