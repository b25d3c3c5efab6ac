//! From a sequence of steps to a schedule: which steps wait for which, and when each can start.
//!
//! It begins with one way of running the plan that is known to be safe, its [`timeline`], and keeps only the
//! orderings of that which the plan needs: for its agents, its [`hazards`] and its [`capacities`].

mod capacities;
mod draft;
mod hazards;
mod literal;
mod network;
mod timeline;
mod workload;

use sgraph_format::{Cost, EventId, StateId};
use specter_engine::{Overlay, sort_by_key};

pub(crate) use self::{
    draft::{Draft, starting_order},
    workload::workload,
};
use self::{hazards::Hazards, network::Network, timeline::Timeline};
use crate::{
    ask::Request,
    replay::{Flaw, Floor, Rules, TimedStep, Walk, check_times},
};

/// A plan's steps in parallel, each as early as those that it waits for allow.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// For each step, the earlier ones that it waits for. It is safe however late any step runs.
    pub(crate) after: Vec<Vec<usize>>,
    pub(crate) starts: Vec<Cost>,
    pub(crate) ends: Vec<Cost>,
}

impl Schedule {
    /// A schedule that has been checked for safety. If `starts` are ascending and safe times for the steps,
    /// no step starts later than they say. Otherwise they are ignored.
    pub(crate) fn new(request: &Request<'_>, walk: &Walk, starts: Option<&[Cost]>) -> Result<Self, Flaw> {
        if walk.events.is_empty() {
            return Ok(Self::earliest(Vec::new(), &[]));
        }
        let rules = Rules::new(request, &walk.events);
        let after: Vec<Vec<usize>> = if Floor::new(&rules).resume() {
            let are_safe = |starts: &&[Cost]| check_times(&rules, &timed(&walk.events, starts)).is_ok();
            orderings(request, walk, starts.filter(are_safe))
        } else {
            after_all_under_way(request, walk, starts)?
        };
        let schedule = Self::earliest(after, &walk.costs);
        let steps: Vec<TimedStep> = timed(&walk.events, &schedule.starts);
        let by_start: Vec<TimedStep> =
            schedule.by_start(request.under_way.len()).into_iter().map(|step| steps[step]).collect();
        check_times(&rules, &by_start).map(|_| schedule)
    }

    pub(crate) fn earliest(after: Vec<Vec<usize>>, durations: &[Cost]) -> Self {
        let (mut starts, mut ends): (Vec<Cost>, Vec<Cost>) = (Vec::new(), Vec::new());
        for (awaited, &duration) in after.iter().zip(durations) {
            let start: Cost = awaited.iter().map(|&earlier| ends[earlier]).max().unwrap_or_default();
            starts.push(start);
            ends.push(start + duration);
        }
        Self { after, starts, ends }
    }

    /// The steps in the order in which they start, of which the first `under_way` have done so already.
    pub(crate) fn by_start(&self, under_way: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.starts.len()).collect();
        sort_by_start(&mut order[under_way..], |step| {
            (self.starts[step], self.ends[step] > self.starts[step])
        });
        order
    }

    pub(crate) fn makespan(&self) -> Cost {
        self.ends.iter().copied().max().unwrap_or_default()
    }

    /// Steps that fill the makespan without a gap.
    pub(crate) fn critical_path(&self) -> Vec<usize> {
        let last: Option<usize> = (0..self.ends.len()).max_by_key(|&step| self.ends[step]);
        let awaited = |&step: &usize| self.after[step].iter().copied().max_by_key(|&it| self.ends[it]);
        let mut path: Vec<usize> = std::iter::successors(last, awaited).collect();
        path.reverse();
        path
    }
}

/// `timing` gives a step's start and whether it takes time. At one instant, those that take none go first.
fn sort_by_start(steps: &mut [usize], timing: impl Fn(usize) -> (Cost, bool)) {
    sort_by_key(steps, |&step| {
        let (start, takes_time): (Cost, bool) = timing(step);
        start.0.saturating_mul(2) | u128::from(takes_time)
    });
}

fn timed(events: &[EventId], starts: &[Cost]) -> Vec<TimedStep> {
    events.iter().zip(starts).map(|(&event, &start)| TimedStep { event, start, end: None }).collect()
}

fn orderings(request: &Request<'_>, walk: &Walk, starts: Option<&[Cost]>) -> Vec<Vec<usize>> {
    let (overlay, waypoints): (Overlay<'_>, _) = (request.overlay(), request.marked_waypoints());
    let timeline = Timeline::new(request, &waypoints, walk, starts);
    let (mut network, mut hazards) = (Network::new(&timeline), Hazards::new(&timeline, &overlay));
    hazards.avert(&waypoints, &mut network);
    capacities::chain(&timeline, &overlay, &mut hazards, &mut network);
    network.simplify(&hazards.joint)
}

/// Steps under way that are not safe as they are cannot be called back, but nothing need join them.
fn after_all_under_way(
    request: &Request<'_>,
    walk: &Walk,
    starts: Option<&[Cost]>,
) -> Result<Vec<Vec<usize>>, Flaw> {
    let count: usize = request.under_way.len();
    let passed: usize = request.marked_waypoints().iter().take_while(|it| it.matches(&request.start)).count();
    let start: Vec<StateId> = request.state_after_under_way();
    let waypoints = request.waypoints[passed..].to_vec();
    let afterwards = Request { start: start.clone(), waypoints, under_way: Vec::new(), ..request.clone() };
    let rest = Walk { start, events: walk.events[count..].to_vec(), costs: walk.costs[count..].to_vec() };
    let schedule = Schedule::new(&afterwards, &rest, starts.map(|starts| &starts[count..]))?;
    let shifted = schedule.after.into_iter().map(|awaited| match awaited.is_empty() {
        true => (0..count).collect(),
        false => awaited.into_iter().map(|step| step + count).collect(),
    });
    Ok(std::iter::repeat_n(Vec::new(), count).chain(shifted).collect())
}
