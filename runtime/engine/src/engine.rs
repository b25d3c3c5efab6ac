//! The engine's one entry point: makes a query into a problem, and runs the portfolio on it.

use sgraph_format::{Cost, EventId, FormatError, Objective, Pattern, Reader, Removal, StateId};

use crate::{
    anytime::{Outcome, SearchProgress},
    budget::{Budget, Limits, Statistics},
    heuristic::PdbCache,
    portfolio::{self, SearchOptions},
    profile::{Profile, Profiler},
    system::{GoalSequence, Overlay, Problem, Slowdown},
};

/// One search's input.
pub struct Query<'a> {
    /// The artifact.
    pub reader: &'a Reader,
    /// The start, before the steps under way have ended.
    pub start: &'a [StateId],
    /// Steps that have started, and with which the plan begins whatever rules them out. No two share an
    /// agent, and each counts as taking its whole time.
    pub under_way: &'a [EventId],
    /// The states to pass through on the way, in order.
    pub waypoints: &'a [Pattern],
    /// The states to end in.
    pub goal: Pattern,
    /// The model's constraints, or only some of them.
    pub constraints: &'a [&'a Removal],
    /// The failures in force.
    pub failures: &'a [&'a Removal],
    /// The slowdowns in force.
    pub slowdowns: &'a [Slowdown],
    /// What is wanted of the plan, and how to look for it.
    pub options: SearchOptions<'a>,
    /// What it may spend.
    pub limits: &'a Limits,
}

/// Searches, and keeps the PDBs that it computes for later queries.
#[derive(Default)]
pub struct Engine {
    cache: PdbCache,
    profiler: Profiler,
}

impl Engine {
    /// Searches, adding what that took to `statistics`.
    pub fn solve(&mut self, query: Query<'_>, statistics: &mut Statistics) -> Result<Outcome, FormatError> {
        let Query {
            reader,
            start,
            under_way,
            waypoints,
            goal,
            constraints,
            failures,
            slowdowns,
            options,
            limits,
        } = query;
        if waypoints.iter().any(Pattern::is_impossible) {
            return Ok(Outcome::Infeasible);
        }
        let plant = &reader.catalog().model;
        let ahead = &waypoints[waypoints.iter().take_while(|waypoint| waypoint.matches(start)).count()..];
        let sequence = (!ahead.is_empty()).then(|| GoalSequence::new(plant, ahead));
        let model = sequence.as_ref().map_or(plant, GoalSequence::model);

        let overlay = Overlay::new(model, &[constraints, failures].concat(), slowdowns);
        // The methods plan from where the steps under way lead, so their costs leave those out.
        let sunk: Cost = match options.objective {
            Objective::Cost => under_way.iter().map(|&event| overlay.cost(event, start)).sum(),
            Objective::Makespan => Cost::ZERO,
        };
        self.profiler.begin_search(sunk);
        let mut problem = Problem::new(overlay, start.to_vec(), goal);
        problem.failures_veto = failures
            .iter()
            .any(|it| !it.capacities.is_empty() || it.cuts.iter().any(|cut| !cut.when.is_any()));
        problem.timed = options.objective == Objective::Makespan || options.shorten;
        problem.impaired = !(failures.is_empty() && slowdowns.is_empty());
        problem.artifact = (constraints.len() == plant.constraints.len()).then_some(reader);
        sequence.iter().for_each(|sequence| sequence.impose(&mut problem));
        problem.begin_with(under_way);

        let observer = |SearchProgress { best, lower_bound }: SearchProgress| {
            (options.observer)(SearchProgress {
                best: best.map(|best| best + sunk),
                lower_bound: lower_bound + sunk,
            });
        };
        let options = SearchOptions { observer: &observer, ..options };
        let mut outcome = portfolio::solve(
            &mut problem,
            options,
            &mut self.cache,
            &mut self.profiler,
            &mut Budget::new(limits, statistics),
        )?;
        if let Outcome::Plan { lower_bound, .. } | Outcome::GaveUp { lower_bound, .. } = &mut outcome {
            *lower_bound = *lower_bound + sunk;
        }
        if let Outcome::Plan { events, starts, .. } = &mut outcome {
            let is_real = |event: &EventId| event.index() < plant.events.len();
            if let Some(starts) = starts {
                let real =
                    events.iter().zip(&*starts).filter(|(event, _)| is_real(event)).map(|(_, &start)| start);
                *starts = under_way.iter().map(|_| Cost::ZERO).chain(real).collect();
            }
            *events = under_way.iter().chain(&*events).copied().filter(is_real).collect();
        }
        Ok(outcome)
    }

    /// Notes what each method does in the searches from now on, which changes none of their results.
    pub fn start_profile(&mut self) {
        self.profiler = Profiler::new(true);
    }

    /// Ends the profile that [`Self::start_profile`] began, if there is one.
    pub fn take_profile(&mut self) -> Option<Profile> {
        self.profiler.take()
    }

    /// The size of the PDBs kept.
    pub fn cached_bytes(&self) -> usize {
        self.cache.bytes()
    }
}
