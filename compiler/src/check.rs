//! Looks for things in a plant that are legal but probably not meant.

use std::{collections::HashSet, fmt, time::Duration};

use serde::Serialize;
use sgraph_format::{Capacity, Condition, EventId, Model, Pattern, StateId};
use specter_engine::{Overlay, unreachable_events};
use specter_run::{Planner, Question};
use specter_support::{grouped, size_text};

use crate::{BuildOptions, Diagnostic, Effort, Error, Layout, Plant, build::FullSize, source::Findings};

/// All tasks together get this long to show a plan.
const TASK_TIME: Duration = Duration::from_secs(10);
/// An event whose vetoes split it further than this is taken to survive them.
const MAX_PIECES: usize = 256;

impl Plant {
    /// Looks for what is legal but probably not meant, tries each task, and sizes up both layouts.
    pub fn check(&self) -> Result<CheckReport, Error> {
        check(self)
    }
}

/// What [`Plant::check`] found. It serialises and displays as `specterc check` prints it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckReport {
    status: &'static str,
    /// How many agents there are.
    pub agents: usize,
    /// How many events there are.
    pub events: usize,
    /// The size of the product, in decimal, since it can pass any integer type.
    pub states: String,
    /// An upper bound on the full layout's size; absent if that cannot hold the plant.
    pub full_bytes: Option<u128>,
    /// The factored layout's size, at low effort.
    pub factored_bytes: u64,
    /// Those from reading the plant, then those from checking it.
    pub warnings: Vec<Diagnostic>,
}

/// Checks events, states and tasks, and sizes up both layouts.
fn check(plant: &Plant) -> Result<CheckReport, Error> {
    let model = &plant.model;
    let mut findings = Findings::about(plant.sources.clone());
    let firing = check_events(plant, &mut findings);
    check_states(plant, &firing, &mut findings);
    let artifact =
        plant.compile(&BuildOptions { layout: Layout::Factored, effort: Effort::Low, max_size: None })?;
    match model.agents.iter().zip(&plant.places.agents).find(|(agent, _)| agent.start.is_none()) {
        None => check_tasks(plant, &mut Planner::new(&artifact), &mut findings)?,
        Some(_) if model.tasks.is_empty() => {}
        Some((agent, &place)) => findings
            .warn(place, format!("agent `{}` has no `start`, so the tasks were not checked", agent.name)),
    }
    let (size, factored_bytes) = (FullSize::new(model), artifact.info().bytes);
    Ok(CheckReport {
        status: "ok",
        agents: model.agents.len(),
        events: model.events.len(),
        states: model.product_size(),
        full_bytes: size.is_possible().then(|| size.bytes() + u128::from(factored_bytes)),
        factored_bytes,
        warnings: [plant.warnings(), &findings.finish()?.1].concat(),
    })
}

fn default_start(model: &Model) -> Option<Vec<StateId>> {
    model.agents.iter().map(|agent| agent.start).collect()
}

/// Returns the events that have a transition somewhere.
fn check_events(plant: &Plant, findings: &mut Findings) -> Vec<EventId> {
    let model = &plant.model;
    let overlay = Overlay::healthy(model);
    // Orders put loads where no event does, so with load slots the default start says too little.
    let start = default_start(model).filter(|_| model.slots.is_empty());
    let unreachable: HashSet<EventId> =
        start.into_iter().flat_map(|start| unreachable_events(model, start)).collect();
    let mut firing = Vec::new();
    for ((id, event), &place) in model.each_event().zip(&plant.places.events) {
        let reason = if event.effects.iter().all(|effect| model.changing(event, effect.agent).is_none()) {
            "it changes nothing"
        } else if overlay.is_off(id) || is_covered(&overlay, id) {
            "constraints remove all of its transitions"
        } else {
            firing.push(id);
            if !unreachable.contains(&id) {
                continue;
            }
            "it needs a state that cannot be reached from the default start"
        };
        findings.warn(place, format!("event `{}` can never fire: {reason}", event.name));
    }
    firing
}

fn is_covered(overlay: &Overlay<'_>, id: EventId) -> bool {
    let (model, event) = (overlay.model(), overlay.model().event(id));
    // Only members whose states the guard narrows, or who have nowhere else to be, can fill a capacity for good.
    let pinned = |it: &Condition| {
        event.guard.get(it.agent).is_some() || it.states.len() == model.state_count(it.agent)
    };
    let crowds: Vec<Pattern> =
        overlay.capacity_checks(id).flat_map(|it| it.vetoes(event, pinned)).take(MAX_PIECES).collect();
    let mut rest = vec![event.guard.clone()];
    for veto in overlay.vetoes(id).iter().copied().chain(&crowds) {
        if rest.len() <= MAX_PIECES {
            rest =
                rest.iter().flat_map(|piece| piece.minus(veto, |agent| model.state_count(agent))).collect();
        }
    }
    rest.is_empty()
}

fn check_states(plant: &Plant, firing: &[EventId], findings: &mut Findings) {
    let model = &plant.model;
    let nothing =
        || -> Vec<Vec<bool>> { model.agents.iter().map(|agent| vec![false; agent.states.len()]).collect() };
    let (mut entered, mut left) = (nothing(), nothing());
    for event in firing.iter().map(|&id| model.event(id)) {
        for effect in &event.effects {
            for from in model.sources(event, effect.agent).iter().filter(|&from| from != effect.to) {
                left[effect.agent.index()][from.index()] = true;
                entered[effect.agent.index()][effect.to.index()] = true;
            }
        }
    }
    for slot in &model.slots {
        entered[slot.agent.index()][slot.vacant.index()] = true;
        left[slot.agent.index()][slot.vacant.index()] = true;
    }
    // A start needs no way in, and a goal no way out.
    for condition in model.tasks.iter().flat_map(|task| task.goal.conditions()) {
        condition.states.iter().for_each(|state| left[condition.agent.index()][state.index()] = true);
    }
    for ((id, agent), &place) in model.agent_ids().zip(&model.agents).zip(&plant.places.agents) {
        agent.start.iter().for_each(|start| entered[id.index()][start.index()] = true);
        for (verb, can) in [("entered", &entered[id.index()]), ("left", &left[id.index()])] {
            for (state, _) in agent.states.iter().zip(can).filter(|&(_, &can)| !can && agent.states.len() > 1)
            {
                findings.warn(place, format!("state `{state}` of agent `{}` cannot be {verb}", agent.name));
            }
        }
    }
    let starts_inside =
        |it: &&Condition| model.agent(it.agent).start.is_some_and(|start| it.states.contains(start));
    for constraint in &model.constraints {
        let trespasser = |capacity: &Capacity| {
            let mut inside = capacity.members.conditions().iter().filter(starts_inside);
            inside.clone().nth(capacity.at_most as usize).and(inside.next()).map(|member| member.agent)
        };
        if let Some(agent) = constraint.capacities.iter().filter(|it| it.scope.is_none()).find_map(trespasser)
        {
            let message = format!("the default start is inside a state forbidden by `{}`", constraint.name);
            findings.warn_with(plant.places.agents[agent.index()], message, || {
                "a plan's first step has to leave it".into()
            });
        }
    }
}

fn check_tasks(plant: &Plant, planner: &mut Planner, findings: &mut Findings) -> Result<(), Error> {
    const ANY_PLAN: f64 = 1e6;
    let tasks = &plant.model.tasks;
    for (task, &place) in tasks.iter().zip(&plant.places.tasks) {
        let mut question = Question::default();
        (question.task, question.within) = (Some(task.name.clone()), Some(ANY_PLAN));
        question.time_limit = Some(TASK_TIME / tasks.len() as u32);
        let answer = planner.query(&question)?;
        match (&answer.why, &answer.plan) {
            (Some(why), _) => {
                let help = || why.to_string().lines().skip(1).map(str::trim).collect::<Vec<_>>().join("; ");
                findings.warn_with(
                    place,
                    format!("task `{}` is infeasible from the default start", task.name),
                    help,
                );
            }
            (None, None) => findings.warn(
                place,
                format!("a short search could not tell whether task `{}` has a plan", task.name),
            ),
            (None, Some(_)) => {}
        }
    }
    Ok(())
}

impl fmt::Display for CheckReport {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (agents, events, states) = (grouped(self.agents), grouped(self.events), grouped(&self.states));
        writeln!(formatter, "{agents} agents, {events} events, {states} states")?;
        let full =
            self.full_bytes.map_or_else(|| "too large".into(), |bytes| format!("about {}", size_text(bytes)));
        writeln!(formatter, "full layout:     {full}")?;
        writeln!(formatter, "factored layout: {} at low effort", size_text(self.factored_bytes.into()))?;
        match self.warnings.len() {
            0 => writeln!(formatter, "no problems found"),
            count => writeln!(formatter, "no errors; {count} to look at above"),
        }
    }
}
