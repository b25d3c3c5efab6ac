//! The state space that a search sees: successor generation, with macro operators or stubborn sets to prune it.

use sgraph_format::{EventId, StateId};

use super::{macro_operators::MacroOperators, stubborn_sets::StubbornSets, successors::Successors};
use crate::{
    budget::{Budget, Limit, Scale, Work},
    system::{Bits, Problem, StatePacker, SuccessorGenerator},
};

/// Easy questions end before this many expansions, and never pay for stubborn sets.
const TRIAL_STARTS: u64 = 300;
/// By this many, stubborn sets have shown whether they prune enough to pay for themselves.
const TRIAL_ENDS: u64 = 400;

/// Larger ones would hold up the search for a noticeable time, and then slow every expansion down.
const MAX_STUBBORN_BYTES: usize = 32 << 20;
/// What indexing an event takes, and what making stubborn sets takes for each byte of theirs.
const WORK_PER_EVENT: Work = 120;
const WORK_PER_BYTE: Work = 1;
/// Stubborn sets are switched off at [`TRIAL_ENDS`] if they have kept more than this many tenths of the
/// successors. So little pruning does not pay for computing them.
const MAX_KEPT_TENTHS: usize = 7;

/// The two kinds of partial-order reduction rearrange plans differently, so only one can be used.
enum Pruning<'a> {
    None,
    MacroOperators(MacroOperators<'a>),
    StubbornLater,
    Stubborn { sets: Box<StubbornSets<'a>>, generated: usize, kept: usize },
}

pub(crate) struct StateSpace<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) scale: &'a Scale,
    pub(super) packer: StatePacker,
    enabled: SuccessorGenerator<'a>,
    events: Vec<EventId>,
    pruning: Pruning<'a>,
    expansions: u64,
    /// Of all that does not grow, the problem's own indexes included.
    fixed_bytes: usize,
}

impl<'a> Pruning<'a> {
    fn stubborn(problem: &'a Problem<'a>) -> Self {
        Self::Stubborn { sets: Box::new(StubbornSets::new(problem)), generated: 0, kept: 0 }
    }
}

impl<'a> StateSpace<'a> {
    /// A space that prunes as the problem allows.
    pub(crate) fn new(problem: &'a Problem<'a>, scale: &'a Scale) -> Self {
        Self::with(
            problem,
            scale,
            MacroOperators::new(problem).map_or(Pruning::StubbornLater, Pruning::MacroOperators),
        )
    }

    /// A space that tries every step.
    pub(super) fn unpruned(problem: &'a Problem<'a>, scale: &'a Scale) -> Self {
        Self::with(problem, scale, Pruning::None)
    }

    /// A space that uses stubborn sets from the first step on.
    pub(super) fn stubborn(problem: &'a Problem<'a>, scale: &'a Scale) -> Self {
        Self::with(problem, scale, Pruning::stubborn(problem))
    }

    fn with(problem: &'a Problem<'a>, scale: &'a Scale, pruning: Pruning<'a>) -> Self {
        let free = match &pruning {
            Pruning::MacroOperators(macros) => macros.free.clone(),
            _ => Bits::new(problem.start.len()),
        };
        let enabled = SuccessorGenerator::ignoring(&problem.overlay, free);
        Self {
            problem,
            scale,
            packer: StatePacker::new(problem.model()),
            fixed_bytes: problem.overlay.bytes() + scale.bytes() + enabled.bytes(),
            enabled,
            events: Vec::new(),
            pruning,
            expansions: 0,
        }
    }

    /// Charges what making a space takes, unless it would not fit or a limit is reached already.
    pub(crate) fn afford(problem: &Problem<'_>, budget: &mut Budget<'_>) -> Result<(), Limit> {
        if problem.overlay.bytes() + SuccessorGenerator::peak_bytes(&problem.overlay) > budget.limits.memory {
            return Err(Limit::Memory);
        }
        budget.charge(problem.model().events.len() as Work * WORK_PER_EVENT);
        budget.check()
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.fixed_bytes
            + match &self.pruning {
                Pruning::MacroOperators(macros) => macros.bytes(),
                Pruning::Stubborn { sets, .. } => sets.bytes(),
                Pruning::None | Pruning::StubbornLater => 0,
            }
    }

    /// Lists the steps to try from `state`, taking at most `spare` more bytes. Returns the work done.
    pub(super) fn steps(
        &mut self,
        state: &[StateId],
        is_start: bool,
        spare: usize,
        steps: &mut Successors,
    ) -> Work {
        let mut work: Work = self.review_pruning(spare);
        steps.clear();
        match is_start {
            true => self.enabled.applicable(state, &mut self.events),
            false => work += self.enabled.applicable_after_step(state, &mut self.events),
        }
        match &mut self.pruning {
            Pruning::MacroOperators(macros) => {
                return work + macros.add_steps(state, &self.events, self.scale, steps);
            }
            Pruning::Stubborn { sets, generated, kept } if !is_start => {
                *generated = generated.saturating_add(self.events.len());
                work += sets.prune(state, &mut self.events);
                *kept = kept.saturating_add(self.events.len());
            }
            _ => {}
        }
        for &event in &self.events {
            steps.add_effects(&self.problem.model().event(event).effects);
            steps.finish(event, self.scale.of(&self.problem.overlay, event, state));
        }
        work
    }

    fn review_pruning(&mut self, spare: usize) -> Work {
        self.expansions += 1;
        match (self.expansions, &self.pruning) {
            (TRIAL_STARTS, Pruning::StubbornLater) => {
                let bytes: usize = StubbornSets::peak_bytes(self.problem);
                if bytes <= spare.min(MAX_STUBBORN_BYTES) {
                    self.pruning = Pruning::stubborn(self.problem);
                    return bytes as Work * WORK_PER_BYTE;
                }
                self.pruning = Pruning::None;
            }
            (TRIAL_ENDS, Pruning::Stubborn { generated, kept, .. })
                if kept * 10 > generated * MAX_KEPT_TENTHS =>
            {
                self.pruning = Pruning::None
            }
            _ => {}
        }
        0
    }

    /// The plan that takes these steps: each is its event and the state that it leads to.
    pub(super) fn unfold(&self, steps: &[(EventId, Vec<StateId>)]) -> Vec<EventId> {
        let (mut events, mut before) = (Vec::new(), &self.problem.start);
        for (event, after) in steps {
            match &self.pruning {
                Pruning::MacroOperators(macros) => macros.unfold(before, *event, after, &mut events),
                _ => events.push(*event),
            }
            before = after;
        }
        events
    }
}
