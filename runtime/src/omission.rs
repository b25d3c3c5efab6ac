//! A plant that stands for a task which has more plans than it does.

use sgraph_format::Model;

use crate::Objective;

/// What a plant lacks. It says so by an agent called [`Self::AGENT`], with the one state [`Self::state`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omission {
    /// Schedules that end sooner, though it has a plan of the same steps for each.
    ShorterPlans,
    /// Plans of any kind.
    Plans,
}

impl Omission {
    /// The agent's name.
    pub const AGENT: &str = "(omitted)";

    /// The name of the agent's state.
    pub fn state(self) -> &'static str {
        match self {
            Self::ShorterPlans => "shorter plans",
            Self::Plans => "plans",
        }
    }

    /// What the plant lacks, if that bears on the objective. Its lower bounds then do not hold for the task.
    pub(crate) fn of(model: &Model, objective: Objective) -> Option<Self> {
        let states: &[String] = &model.agents.iter().find(|agent| agent.name == Self::AGENT)?.states;
        let omission: Self =
            [Self::ShorterPlans, Self::Plans].into_iter().find(|it| states == [it.state()])?;
        (omission == Self::Plans || objective == Objective::Makespan).then_some(omission)
    }
}
