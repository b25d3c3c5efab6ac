//! A problem's states and the steps worth trying from each.

use sgraph_format::{EventId, StateId};

use super::{errands::Errands, nodes::Packing, steps::Steps, stubborn::StubbornSets};
use crate::{
    budget::{Scale, Work},
    system::{Bits, Enabled, Problem},
};

/// Easy questions end before this many expansions, and never pay for stubborn sets.
const TRIAL_STARTS: u64 = 300;
/// By this many, stubborn sets have shown whether they prune enough to pay for themselves.
const TRIAL_ENDS: u64 = 400;

/// The two ways of skipping interleavings rearrange plans differently, so only one can be used.
enum Pruning<'a> {
    None,
    Errands(Errands<'a>),
    StubbornLater,
    Stubborn { sets: Box<StubbornSets<'a>>, offered: usize, kept: usize },
}

pub(crate) struct Space<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) scale: &'a Scale,
    pub(super) packing: Packing,
    enabled: Enabled<'a>,
    events: Vec<EventId>,
    pruning: Pruning<'a>,
    expansions: u64,
}

impl<'a> Pruning<'a> {
    fn stubborn(problem: &'a Problem<'a>) -> Self {
        Self::Stubborn { sets: Box::new(StubbornSets::new(problem)), offered: 0, kept: 0 }
    }
}

impl<'a> Space<'a> {
    /// A space that prunes as the problem allows.
    pub(crate) fn new(problem: &'a Problem<'a>, scale: &'a Scale) -> Self {
        Self::with(problem, scale, Errands::new(problem).map_or(Pruning::StubbornLater, Pruning::Errands))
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
            Pruning::Errands(errands) => errands.free.clone(),
            _ => Bits::new(problem.start.len()),
        };
        Self {
            problem,
            scale,
            packing: Packing::new(problem.model()),
            enabled: Enabled::ignoring(&problem.overlay, free),
            events: Vec::new(),
            pruning,
            expansions: 0,
        }
    }

    /// Lists the steps to try from `state`. Returns the work done.
    pub(super) fn steps(&mut self, state: &[StateId], is_start: bool, steps: &mut Steps) -> Work {
        self.review_pruning();
        steps.clear();
        match is_start {
            true => self.enabled.anywhere(state, &mut self.events),
            false => self.enabled.after_a_step(state, &mut self.events),
        }
        let mut work = 0;
        match &mut self.pruning {
            Pruning::Errands(errands) => return errands.add_steps(state, &self.events, self.scale, steps),
            Pruning::Stubborn { sets, offered, kept } if !is_start => {
                *offered = offered.saturating_add(self.events.len());
                work = sets.prune(state, &mut self.events);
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

    fn review_pruning(&mut self) {
        self.expansions += 1;
        match (self.expansions, &self.pruning) {
            (TRIAL_STARTS, Pruning::StubbornLater) => self.pruning = Pruning::stubborn(self.problem),
            (TRIAL_ENDS, Pruning::Stubborn { offered, kept, .. }) if kept * 10 > offered * 7 => {
                self.pruning = Pruning::None
            }
            _ => {}
        }
    }

    /// The plan that takes these steps: each is its event and the state that it leads to.
    pub(super) fn spell_out(&self, steps: &[(EventId, Vec<StateId>)]) -> Vec<EventId> {
        let (mut events, mut before) = (Vec::new(), &self.problem.start);
        for (event, after) in steps {
            match &self.pruning {
                Pruning::Errands(errands) => errands.spell_out(before, *event, after, &mut events),
                _ => events.push(*event),
            }
            before = after;
        }
        events
    }
}
