//! Simulated annealing on both levels, in cycles of growing length, since nobody knows when it must stop.
//!
//! Where jobs can overlap, a cycle begins with runs of list scheduling, for as long as those pay.
//! It anneals the sequence with traffic ignored, which is cheap. If agents can be in each other's
//! way, it goes on to large neighbourhood search on the routes, with changes to the sequence among its moves.
//!
//! - Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing", Science 220, 1983.

use std::ops::ControlFlow;

use sgraph_format::{AgentId, EventId};

use super::{
    levels::{Levels, Routed},
    score::Score,
    sequencing::Sequence,
    traffic::RoutingParameters,
};
use crate::{
    anytime::{Incumbent, Priority},
    budget::{Budget, Ticks, Work},
};

/// The first cycle's work for each operation and mobile agent. Each further cycle is this much longer.
const FIRST_CYCLE: Work = 100_000;
const GROWTH: f64 = 1.6;
/// A routing may take this many times the work of the first one that succeeded.
const ROUTING_ALLOWANCE: Work = 4;
/// After this many accepted changes, every step is moved as early as it can go.
const CHANGES_PER_COMPRESSION: usize = 8;
/// The part of a cycle that goes to the sequence where there is traffic, which delays far more than it costs.
const SEQUENCING_FOR_TIME: f64 = 0.15;
const SEQUENCING_FOR_COST: f64 = 0.6;
/// Temperatures, in typical steps. A machining cell needs ten times the temperature of a warehouse, so the sequence's
/// adapts: it rises after a cycle that ended within the tolerance of its start, and otherwise falls.
const FIRST_TEMPERATURE: f64 = 0.5;
const TEMPERATURE_RANGE: (f64, f64) = (0.01, 100.0);
const WARMING: f64 = 1.6;
const COOLING: f64 = 0.7;
const RECOVERY_TOLERANCE: f64 = 1.01;
/// The routes' temperatures are fixed, for each objective.
const ROUTING_TEMPERATURE_FOR_TIME: f64 = 0.05;
const ROUTING_TEMPERATURE_FOR_COST: f64 = 0.2;
/// How often a change to the routes begins with one to the sequence. Routing is dear, so that is drawn up to
/// this many times for one that, traffic ignored, loses no more than about the margin, in typical steps.
const RESEQUENCING: f64 = 0.6;
const DRAWS: usize = 30;
const MARGIN: f64 = 0.3;
/// The most agents that are routed anew together.
const NEIGHBOURHOOD: usize = 4;
/// List scheduling adds this part to a cycle. That is halved for each cycle in which it has gained nothing.
const LIST_SCHEDULING: f64 = 1.5;
const LEAST_LIST_SCHEDULING: f64 = 0.1;
const WORK_PER_STEP: Work = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    ListScheduling,
    Sequencing,
    Routing,
}

pub(super) struct Annealer {
    phase: Phase,
    /// The phase's length, and how much of it is done.
    length: Work,
    done: Work,
    cycle: Work,
    routing_work: Work,
    /// The sequence that changes start from, and the energy that they must beat.
    current: Sequence,
    energy: f64,
    /// The best with traffic ignored, and whether it has yet to be routed.
    best_relaxed: Sequence,
    relaxed_is_new: bool,
    /// The lowest in energy with its routes.
    routed: Routed,
    changes: usize,
    /// How hot the sequence's annealing starts, in typical steps, and the energy that it last started from.
    temperature: f64,
    first_energy: f64,
    /// List scheduling's part of the next cycle, and the work of its latest run.
    list_share: f64,
    list_work: Work,
}

impl Annealer {
    /// `routing_work` is what routing `first` took.
    pub(super) fn new(levels: &mut Levels<'_>, first: Routed, routing_work: Work) -> Self {
        let cycle: Work = FIRST_CYCLE * (first.sequence.steps.len() + levels.router.ends().len()) as Work;
        let mut annealer = Self {
            phase: Phase::Routing,
            length: 0,
            done: 0,
            cycle,
            routing_work: routing_work.max(FIRST_CYCLE) * ROUTING_ALLOWANCE,
            current: first.sequence.clone(),
            energy: 0.0,
            best_relaxed: first.sequence.clone(),
            relaxed_is_new: false,
            routed: first,
            changes: 0,
            temperature: FIRST_TEMPERATURE,
            first_energy: 0.0,
            list_share: LIST_SCHEDULING,
            list_work: 0,
        };
        annealer.begin_cycle(levels);
        annealer
    }

    /// Takes one step, and charges it.
    pub(super) fn step(
        &mut self,
        levels: &mut Levels<'_>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) {
        let before: Work = budget.spent();
        match (self.phase, self.done < self.length) {
            (Phase::ListScheduling, _) => self.schedule_by_list(levels, best, budget),
            (Phase::Sequencing, true) => self.change_sequence(levels),
            (Phase::Routing, true) => self.change_routes(levels, best, budget),
            (Phase::Sequencing, false) => self.begin_routing(levels, best, budget),
            (Phase::Routing, false) => {
                self.cycle = (self.cycle as f64 * GROWTH) as Work;
                self.begin_cycle(levels);
            }
        }
        budget.charge(levels.take_work() + WORK_PER_STEP);
        self.done += budget.spent() - before;
    }

    fn begin_cycle(&mut self, levels: &mut Levels<'_>) {
        let length: Work = (self.cycle as f64 * self.list_share) as Work;
        if length < self.list_work || !levels.sequencer.suits_list_scheduling(&self.best_relaxed) {
            return self.begin_sequencing(levels);
        }
        (self.phase, self.done, self.length, self.list_work) = (Phase::ListScheduling, 0, length, 0);
        self.list_share = (self.list_share / 2.0).max(LEAST_LIST_SCHEDULING);
        levels.sequencer.begin_list_schedule(&self.best_relaxed, &mut levels.random);
    }

    fn schedule_by_list(
        &mut self,
        levels: &mut Levels<'_>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) {
        let ControlFlow::Break(sequence) = levels.sequencer.advance_list_schedule() else { return };
        self.length = self.length.saturating_sub(self.done);
        self.list_work = std::mem::take(&mut self.done);
        if let Some(sequence) = sequence.filter(|it| it.score.energy < self.best_relaxed.score.energy) {
            (self.best_relaxed, self.relaxed_is_new, self.list_share) = (sequence, true, LIST_SCHEDULING);
            self.publish(levels, best, budget);
        }
        match self.list_work < self.length {
            true => levels.sequencer.begin_list_schedule(&self.best_relaxed, &mut levels.random),
            false => self.begin_sequencing(levels),
        }
    }

    /// The part of a cycle that goes to the sequence.
    fn sequencing_share(&self, levels: &Levels<'_>) -> f64 {
        match (levels.router.has_traffic(), levels.priority) {
            _ if self.best_relaxed.steps.is_empty() => 0.0,
            (false, _) => 1.0,
            (true, Priority::Makespan) => SEQUENCING_FOR_TIME,
            (true, _) => SEQUENCING_FOR_COST,
        }
    }

    fn begin_sequencing(&mut self, levels: &mut Levels<'_>) {
        levels.sequencer.clear_delays();
        self.current = levels.sequencer.replay(&self.best_relaxed);
        levels.sequencer.rebase(&self.current);
        (self.phase, self.energy) = (Phase::Sequencing, self.current.score.energy);
        self.first_energy = self.energy;
        (self.done, self.length) = (0, (self.cycle as f64 * self.sequencing_share(levels)) as Work);
    }

    /// How much worse a change may be and still be taken. `temperature` is in typical steps, and cools to nothing.
    fn slack(&self, levels: &mut Levels<'_>, temperature: f64) -> f64 {
        let left: f64 = 1.0 - self.done as f64 / self.length as f64;
        temperature * levels.operations.typical_step() * left * left * levels.random.exponential()
    }

    fn change_sequence(&mut self, levels: &mut Levels<'_>) {
        // Equal energies pass, which lets the search cross plateaus.
        let ceiling: f64 = (self.energy + self.slack(levels, self.temperature)).next_up();
        let Some(next) = levels.sequencer.neighbour(ceiling, &mut levels.random) else { return };
        levels.sequencer.rebase(&next);
        let is_ahead = |a: Score, b: Score| match levels.router.has_traffic() {
            true => a.energy < b.energy,
            false => a.rank(levels.priority) < b.rank(levels.priority),
        };
        if is_ahead(next.score, self.best_relaxed.score) {
            (self.best_relaxed, self.relaxed_is_new) = (next.clone(), true);
        }
        (self.energy, self.current) = (next.score.energy, next);
    }

    /// Routes the best sequence, if there is a new one and no traffic makes that a matter for a whole phase.
    pub(super) fn publish(
        &mut self,
        levels: &mut Levels<'_>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) {
        if !levels.router.has_traffic() && std::mem::take(&mut self.relaxed_is_new) {
            let parameters: RoutingParameters = RoutingParameters::usual(self.routing_work);
            if let Some(routed) = levels.route(&self.best_relaxed, parameters) {
                levels.offer(&routed.plan, best, budget);
            }
            budget.charge(levels.take_work());
        }
    }

    /// Goes on from the best routes so far, or from a better sequence's if those look set to overtake them.
    fn begin_routing(&mut self, levels: &mut Levels<'_>, best: &mut Incumbent<'_>, budget: &mut Budget<'_>) {
        let recovered: bool = self.energy <= self.first_energy * RECOVERY_TOLERANCE;
        self.temperature = (self.temperature * if recovered { WARMING } else { COOLING })
            .clamp(TEMPERATURE_RANGE.0, TEMPERATURE_RANGE.1);
        (self.phase, self.done, self.length) = (Phase::Routing, 0, self.cycle - self.length);
        if !levels.router.has_traffic() {
            self.length = 0;
            return self.publish(levels, best, budget);
        }
        // The last sequence is about as good as the best, and differs from cycle to cycle.
        let candidate: Sequence =
            if std::mem::take(&mut self.relaxed_is_new) { &self.best_relaxed } else { &self.current }.clone();
        let own: f64 = levels.sequencer.replay(&self.routed.sequence).score.energy;
        let parameters: RoutingParameters = RoutingParameters::usual(self.routing_work);
        let mut from: Routed = self.routed.clone();
        if let Some(fresh) =
            levels.route(&candidate, parameters).filter(|it| levels.offer(&it.plan, best, budget))
        {
            let gain: f64 = own - candidate.score.energy;
            if fresh.score.energy - gain.max(0.0) < self.routed.score.energy {
                from = fresh;
            }
        }
        self.current = from.sequence;
        self.resume(levels, &from.plan);
    }

    /// Makes the plan, whose operations are the current sequence's, the one that changes start from.
    fn resume(&mut self, levels: &mut Levels<'_>, plan: &[EventId]) {
        levels.router.load(plan);
        self.energy = levels.router.score().energy;
        self.calibrate(levels);
    }

    fn calibrate(&mut self, levels: &mut Levels<'_>) {
        self.current = levels.sequencer.calibrate(&self.current, &levels.router.ends());
        levels.sequencer.rebase(&self.current);
    }

    /// A sequence to route, and the agents that are to start anew even where it is the current one.
    fn draw(&self, levels: &mut Levels<'_>) -> Option<(Sequence, Vec<(AgentId, Ticks)>)> {
        if self.current.steps.is_empty() || levels.random.fraction() >= RESEQUENCING {
            let count: usize = 1 + levels.random.below(NEIGHBOURHOOD);
            return Some((self.current.clone(), levels.router.neighbourhood(count, &mut levels.random)));
        }
        let ceiling: f64 = self.current.score.energy
            + MARGIN * levels.operations.typical_step() * levels.random.exponential();
        Some(((0..DRAWS).find_map(|_| levels.sequencer.neighbour(ceiling, &mut levels.random))?, Vec::new()))
    }

    fn change_routes(&mut self, levels: &mut Levels<'_>, best: &mut Incumbent<'_>, budget: &mut Budget<'_>) {
        let temperature: f64 = if levels.priority == Priority::Makespan {
            ROUTING_TEMPERATURE_FOR_TIME
        } else {
            ROUTING_TEMPERATURE_FOR_COST
        };
        let ceiling: f64 = (self.energy + self.slack(levels, temperature)).next_up();
        let Some((sequence, freed)) = self.draw(levels) else { return };
        let parameters = RoutingParameters::for_a_change(&mut levels.random, self.routing_work);
        match levels
            .router
            .reroute(sequence.events(), &freed, parameters)
            .filter(|score| score.energy < ceiling)
        {
            Some(score) => {
                levels.router.keep();
                (self.current, self.energy, self.changes) = (sequence, score.energy, self.changes + 1);
                self.record(score, levels, best, budget);
            }
            None => levels.router.roll_back(),
        }
    }

    /// Hands the routes just accepted on if they are the best yet, and now and then closes their gaps.
    fn record(
        &mut self,
        score: Score,
        levels: &mut Levels<'_>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) {
        let may_win: bool = best.rank().is_none_or(|rank| score.rank(levels.priority) < rank);
        let compress: bool = levels.priority != Priority::Cost && self.changes >= CHANGES_PER_COMPRESSION;
        if may_win || compress || score.energy < self.routed.score.energy {
            let plan: Vec<EventId> = levels.router.plan();
            // The router does not see every rule, and must not go on from a plan that breaks one.
            if !levels.offer(&plan, best, budget) {
                self.current = self.routed.sequence.clone();
                return self.resume(levels, &self.routed.plan.clone());
            }
            if compress {
                levels.router.load(&plan);
                (self.changes, self.energy) = (0, levels.router.score().energy);
            }
            if self.energy < self.routed.score.energy {
                self.routed = Routed {
                    sequence: self.current.clone(),
                    plan,
                    score: Score { energy: self.energy, ..score },
                };
            }
        }
        self.calibrate(levels);
    }
}
