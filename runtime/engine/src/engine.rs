//! The engine's one entrance.

use sgraph_format::{FormatError, Pattern, Reader, Removal, StateId};

use crate::{
    guide::{Alone, TableCache, TableMaker},
    search::{self, Limits, Outcome, Tally, Technique},
    system::{Overlay, Problem, Sequence, Slowdown},
};

/// One search's input.
pub struct Query<'a> {
    /// The artifact.
    pub reader: &'a Reader,
    /// The start.
    pub start: &'a [StateId],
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
    /// What the search may use.
    pub technique: Technique,
    /// What it may spend.
    pub limits: &'a Limits,
}

/// Searches, and keeps the tables that it computes for later queries.
#[derive(Default)]
pub struct Engine {
    cache: TableCache,
}

impl Engine {
    /// Searches, adding what that took to `tally`.
    pub fn solve(&mut self, query: Query<'_>, tally: &mut Tally) -> Result<Outcome, FormatError> {
        let Query { reader, start, waypoints, goal, constraints, failures, slowdowns, technique, limits } =
            query;
        if waypoints.iter().any(Pattern::is_impossible) {
            return Ok(Outcome::Infeasible);
        }
        let plant = &reader.catalog().model;
        let ahead = &waypoints[waypoints.iter().take_while(|waypoint| waypoint.matches(start)).count()..];
        let sequence = (!ahead.is_empty()).then(|| Sequence::new(plant, ahead));
        let model = sequence.as_ref().map_or(plant, Sequence::model);

        let overlay = Overlay::new(model, &[constraints, failures].concat(), slowdowns);
        let mut problem = Problem::new(overlay, start.to_vec(), goal);
        problem.failures_veto = failures.iter().flat_map(|it| &it.cuts).any(|cut| !cut.when.is_any());
        problem.impaired = !(failures.is_empty() && slowdowns.is_empty());
        problem.artifact = (constraints.len() == plant.constraints.len()).then_some(reader);
        sequence.iter().for_each(|sequence| sequence.impose(&mut problem));

        let mut maker = TableMaker::new(&mut self.cache, limits, tally, &Alone);
        let mut outcome = search::solve(&mut problem, technique, &mut maker)?;
        if let (Outcome::Plan { events, .. }, Some(sequence)) = (&mut outcome, &sequence) {
            events.retain(|&event| sequence.is_real(event));
        }
        Ok(outcome)
    }

    /// The size of the tables kept.
    pub fn cached_bytes(&self) -> usize {
        self.cache.bytes()
    }
}
