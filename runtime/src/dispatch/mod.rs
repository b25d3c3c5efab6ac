//! Follows a task and a stream of orders as they are carried out, and says which steps may start.

mod course;
mod impairments;
mod orders;
mod reach;
mod released;
mod replan;
mod slots;
mod task;

use std::time::Duration;

use serde::Serialize;
use sgraph_format::{Cost, EventId, Model, StateId};

pub(crate) use self::orders::{NewOrder, Orders};
use self::{
    course::{Basis, Course},
    impairments::Impairments,
    orders::News,
    released::Released,
    replan::{Replanner, Verdict},
    task::Task,
};
use crate::{
    Answer, Error, Question, Step,
    ask::Request,
    explain,
    finding::{Checked, Finding},
    replay::{Floor, Rules, Walk, violated},
    schedule::{Draft, Schedule},
    searcher::{Meter, Searcher},
};

/// The search stops this fraction of the time limit early, up to a maximum, to leave time for the reply.
const RESERVED_SHARE: u32 = 8;
const MAX_RESERVED: Duration = Duration::from_millis(100);

/// What `next` asks.
pub(crate) struct Next {
    /// It starts at the observed state, with all the failures and slowdowns in force. Its terms are values,
    /// and none is text.
    pub(crate) question: Question,
    /// Whether the question's steps under way are given. If not, they are inferred.
    pub(crate) lists_under_way: bool,
    pub(crate) restart: bool,
    pub(crate) improve: bool,
}

/// The reply to `next`.
#[derive(Serialize)]
pub(crate) struct Dispatch {
    /// Whether the plan is a new one.
    replanned: bool,
    done: bool,
    /// The steps that wait for nothing.
    ready: Vec<Ready>,
    /// How many goals have been passed.
    passed: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    violates: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    orders: Option<News>,
    /// What remains to be done, scheduled.
    #[serde(flatten)]
    pub(crate) answer: Answer,
    /// Load slots that were filled or emptied, with their states now.
    #[serde(skip)]
    pub(crate) placed: Vec<(String, String)>,
}

#[derive(Serialize)]
struct Ready {
    #[serde(flatten)]
    step: Step,
    /// The order whose load it moves.
    #[serde(skip_serializing_if = "Option::is_none")]
    order: Option<String>,
}

#[derive(Default)]
pub(crate) struct Dispatcher {
    pub(crate) orders: Orders,
    task: Option<Task>,
    course: Option<Course>,
    released: Released,
    impairments: Impairments,
}

impl Dispatcher {
    /// A bad request changes nothing.
    pub(crate) fn next(&mut self, searcher: &mut Searcher, next: Next) -> Result<Dispatch, Error> {
        let Next { mut question, lists_under_way, restart, improve } = next;
        let (artifact, cancelled, mut meter) =
            (searcher.artifact().clone(), searcher.canceller().arm(), Meter::start());
        let model: &Model = artifact.model();
        let may_idle: bool = !model.slots.is_empty() && (self.orders.is_in_use() || model.tasks.len() != 1);
        Task::complete(self.task.as_ref(), model, &mut question, may_idle);
        let mut request = Request::unimpaired(model, &question, may_idle)?;
        let reserved: Duration = (question.time_limit.unwrap_or_default() / RESERVED_SHARE).min(MAX_RESERVED);
        request.limits.deadline = request.limits.deadline.map(|it| it.checked_sub(reserved).unwrap_or(it));
        (request.scheduled, request.limits.cancelled) = (true, Some(cancelled));
        self.impairments.impose(&question, &mut request)?;
        let mut placed: Vec<(String, String)> = self.orders.discount_echoes(&mut request)?;
        let listed: Option<&[String]> = lists_under_way.then_some(&question.under_way);
        self.released.resume(listed, &mut request).map_err(|error| error.in_option("under_way"))?;
        let offered: Option<Draft> = Draft::warm_start(&request, &question)?;
        let violates: Vec<String> = violated(model, &request.start).into_iter().map(String::from).collect();

        let task: Task = Task::follow(self.task.as_ref().filter(|_| !restart), &question, &mut request);
        let turnover = self.orders.turn_over(&mut request, &mut placed)?;
        let mut course: Option<Course> = self.course.take().filter(|_| !restart);
        course.iter_mut().for_each(|course| turnover.iter().for_each(|it| course.note(it)));
        let basis = Basis::new(&question, &request, &task, self.orders.goal(model)?);
        let passed: usize = self.task.insert(task).passed;

        let steady =
            course.as_ref().filter(|it| !improve && offered.is_none() && it.basis.as_ref() == Some(&basis));
        let steady: Option<Course> = steady.and_then(|course| course.resumed(&request));
        let (finding, replanned): (Finding, bool) =
            match steady.filter(|it| is_safe_to_start(&request, &it.plan)) {
                Some(steady) => (self.course.insert(steady).finding(request.objective), false),
                None => {
                    let replanner = Replanner { searcher, tally: &mut meter.tally, improve };
                    let verdict =
                        replanner.run(&mut request, course.as_ref(), offered, basis, &mut self.orders)?;
                    let Verdict { finding, is_new, basis } = verdict;
                    // A plan that no longer holds is still the best thing to repair at the next attempt.
                    self.course = Course::new(&finding, basis).or(course.map(Course::doubted));
                    (finding, is_new)
                }
            };

        let only_under_way: Checked;
        let plan: &Checked = match &finding.plan {
            Some(plan) => plan,
            None => {
                only_under_way = under_way_alone(&request);
                &only_under_way
            }
        };
        let ready: Vec<usize> = ready_steps(plan);
        let events: Vec<EventId> = ready.iter().map(|&step| plan.walk.events[step]).collect();
        self.released.note(&request, &events);
        let steps = Step::ready(&artifact, &request, plan, &ready).into_iter();
        Ok(Dispatch {
            replanned,
            done: finding.plan.is_some() && plan.walk.events.is_empty() && self.orders.are_finished(),
            ready: steps.map(|step| Ready { order: self.orders.served_by(&step), step }).collect(),
            passed,
            violates,
            answer: explain::answer(searcher, &request, &finding, &meter)?,
            orders: self.orders.news(),
            placed,
        })
    }

    /// Takes note of an observation made outside `next`.
    pub(crate) fn observe(&mut self, model: &Model, state: &[StateId]) {
        self.released.settle(model, state);
    }

    /// Goes on in another model, or refuses and changes nothing.
    pub(crate) fn carry_over(&mut self, old: &Model, new: &Model) -> Result<(), Error> {
        self.orders.check_known(new)?;
        self.released = self.released.carried_over(old, new)?;
        self.course = self.course.take().and_then(|course| course.carried_over(old, new));
        self.impairments = Impairments::default();
        self.task.iter_mut().for_each(Task::forget_ids);
        Ok(())
    }
}

fn ready_steps(plan: &Checked) -> Vec<usize> {
    let after = plan.schedule.iter().flat_map(|schedule| &schedule.after);
    after.enumerate().filter(|(_, awaited)| awaited.is_empty()).map(|(step, _)| step).collect()
}

/// The last check on steps that a plan releases without having been scheduled afresh.
fn is_safe_to_start(request: &Request<'_>, plan: &Checked) -> bool {
    let events: Vec<EventId> = ready_steps(plan).into_iter().map(|step| plan.walk.events[step]).collect();
    let new: &[EventId] = &events[request.under_way.len()..];
    new.is_empty() || {
        let rules = Rules::new(request, &events);
        let mut floor = Floor::new(&rules);
        floor.resume() && new.iter().all(|&event| floor.start(event).is_ok())
    }
}

/// What is ready when there is no plan.
fn under_way_alone(request: &Request<'_>) -> Checked {
    let rules = Rules::new(request, &request.under_way);
    let mut floor = Floor::new(&rules);
    floor.resume();
    let costs: Vec<Cost> = (0..request.under_way.len()).map(|step| floor.cost(step)).collect();
    Checked {
        schedule: Some(Schedule::earliest(vec![Vec::new(); costs.len()], &costs)),
        walk: Walk { start: request.start.clone(), events: request.under_way.clone(), costs },
    }
}
