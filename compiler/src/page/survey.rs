//! The searches behind a page, under one deadline.

use std::{
    collections::HashSet,
    time::{Duration, Instant},
};

use specter_run::{Answer, Error, FailureKind, Limit, Planner, Question, internal::Survey};

use super::{roles::Roles, timeline::Timeline};
use crate::Plant;

/// What the contingency table may take where the question has no time limit.
const TABLE_TIME: Duration = Duration::from_secs(10);
/// One part in this many of a time limit is kept for drawing, up to [`MAX_DRAWING_TIME`].
const DRAWING_SHARE: u32 = 10;
const MAX_DRAWING_TIME: Duration = Duration::from_millis(250);
/// However long the plant took to read, the search keeps one part in this many: a late page beats an empty one.
const LEAST_SEARCH_SHARE: u32 = 2;

/// What a page shows.
pub struct Planned {
    /// The answer, with its schedule.
    pub answer: Answer,
    /// What single failures would do to its plan, if it has one.
    pub survey: Option<Survey>,
}

/// Answers the question by `search`, and then tries failures for as long as its time limit still allows.
/// Reading and compiling the plant have `spent` some of that.
pub fn plan_for_page(
    plant: &Plant,
    planner: &mut Planner,
    question: &Question,
    spent: Duration,
    search: impl FnOnce(&mut Planner, &Question) -> Result<Answer, Error>,
) -> Result<Planned, Error> {
    let mut question: Question = question.clone();
    question.schedule = true;
    question.time_limit = question.time_limit.map(|limit| {
        let drawing: Duration = (limit / DRAWING_SHARE).min(MAX_DRAWING_TIME);
        (limit - drawing).saturating_sub(spent).max(limit / LEAST_SEARCH_SHARE)
    });
    let deadline: Option<Instant> = question.time_limit.and_then(|limit| Instant::now().checked_add(limit));
    let answer: Answer = search(planner, &question)?;
    let Some(timeline) = answer.plan.as_ref().and_then(|plan| Timeline::new(&plant.model, plan)) else {
        return Ok(Planned { answer, survey: None });
    };
    let deadline: Instant = match answer.limit {
        // Whoever has pressed Ctrl-C wants the page now.
        Some(Limit::Cancelled) => Instant::now(),
        _ => deadline.unwrap_or_else(|| Instant::now() + TABLE_TIME),
    };
    // That no plan delivers a load which has itself failed is no news.
    let roles: Roles<'_> = Roles::new(&timeline);
    let breakable: HashSet<&str> =
        plant.model.agent_ids().filter(|&agent| roles.can_break(agent)).map(|it| timeline.name(it)).collect();
    let of_interest = |name: &str, kind: FailureKind| kind != FailureKind::Agent || breakable.contains(name);
    let survey: Survey = planner.survey((&question, &answer), deadline, &of_interest)?;
    Ok(Planned { answer, survey: Some(survey) })
}
