//! The page's tables: workload, contingency and steps.

use sgraph_format::{AgentId, Cost};
use specter_run::{FailureKind, Objective, Plan, Status, internal::Survey};

use super::{
    html::{counted, table},
    lanes::{Activity, Bar, Lane, Lanes},
    roles::{Holder, Roles},
    timeline::{Span, TimedStep, Timeline},
};

/// A longer plan is listed with one row for each trip.
const MAX_SINGLE_STEPS: usize = 300;
const MAX_ROWS: usize = 2_000;
const MAX_UNTRIED_ROWS: usize = 50;

/// How each resource spends the makespan, the busiest first. Empty if there is none.
pub(super) fn workload(timeline: &Timeline<'_>, roles: &Roles<'_>, lanes: &Lanes<'_>) -> String {
    let shared =
        lanes.bookkeeping.iter().filter(|it| matches!(it.owner, Holder::Agent(it) if roles.can_break(it)));
    let mut rows: Vec<([Cost; 3], &Lane<'_>)> =
        lanes.resources.iter().chain(shared).map(|lane| (times(lane), lane)).collect();
    rows.sort_by_key(|&([busy, ..], _)| std::cmp::Reverse(busy));
    if rows.is_empty() {
        return String::new();
    }
    let rows = rows.into_iter().enumerate().map(|(at, ([busy, travel, holding], lane))| {
        let share: f64 = (100.0 * busy.to_f64() / timeline.end.to_f64().max(f64::MIN_POSITIVE)).round();
        let times = [format!("{share}%"), busy.to_string(), travel.to_string(), holding.to_string()];
        (at == 0, [lane.name(timeline.model)].into_iter().chain(times).collect())
    });
    "<p>How much of the makespan each resource is busy. The first is the likely bottleneck.</p>\n".to_owned()
        + &table(&["Resource", "#Share", "#Busy", "#Travelling", "#Idle with a part"], rows)
}

/// Busy, travelling, and idle with a part.
fn times(lane: &Lane<'_>) -> [Cost; 3] {
    let in_steps = |wanted: fn(Activity) -> bool| {
        covered(
            lane.bars.iter().filter(|bar| wanted(bar.activity)).flat_map(|bar| &bar.steps).map(|it| it.span),
        )
    };
    let holds = lane.bars.iter().filter(|bar| bar.activity == Activity::Hold);
    [in_steps(|_| true), in_steps(Activity::is_travel), covered(holds.map(|bar| bar.span))]
}

/// The time in at least one of some stretches, which come in order.
fn covered(stretches: impl Iterator<Item = Span>) -> Cost {
    let (mut total, mut reached): (Cost, Cost) = (Cost::ZERO, Cost::ZERO);
    for Span { start, end } in stretches {
        total = total + Cost(end.0.saturating_sub(start.max(reached).0));
        reached = reached.max(end);
    }
    total
}

/// Empty if nothing can fail.
pub(super) fn contingency(Survey { table: tried, untried }: &Survey) -> String {
    let (best, heading): (&str, &str) = match tried.objective {
        Objective::Makespan => ("least makespan", "#Makespan"),
        _ => ("cheapest plan", "#Cost"),
    };
    if tried.cases.is_empty() {
        return match untried.len() {
            0 => String::new(),
            count => format!(
                "<p>No time was left to try {}. <code>specter-run contingency</code> finds the {best} after \
                 each.</p>\n",
                counted(count, "single failure")
            ),
        };
    }
    let mut html: String = format!(
        "<p>The {best} after each single failure, worst first. One that is infeasible is a single point of \
         failure.</p>\n"
    );
    if tried.cases.iter().any(|case| !case.optimal && case.status != Status::Infeasible) {
        html += "<p>Where a search stopped short of a proof, “at most” is the best plan that it found, and “gave up” \
                 means that it found none, though one may exist.</p>\n";
    }
    // A plan has too many moves to name those that were not reached.
    let named: Vec<&(String, FailureKind)> = (untried.iter())
        .filter(|(_, kind)| *kind != FailureKind::Move || untried.len() <= MAX_UNTRIED_ROWS)
        .take(MAX_UNTRIED_ROWS)
        .collect();
    if !untried.is_empty() {
        html += &format!(
            "<p class=\"notice\">Time ran out with {} of {} not tried{}. <code>specter-run contingency</code> tries \
             them all.</p>\n",
            untried.len(),
            counted(untried.len() + tried.cases.len(), "failure"),
            if named.len() < untried.len() {
                format!("; {} of those are listed", named.len())
            } else {
                String::new()
            }
        );
    }
    let rows = tried.cases.iter().map(|case| case.status == Status::Infeasible).zip(tried.rows());
    let untried = named.into_iter().map(|(failure, kind)| {
        (false, vec![failure.clone(), kind.to_string(), "not tried".into(), String::new()])
    });
    html + &table(&["Failure", "Kind", heading, "#Extra"], rows.take(MAX_ROWS).chain(untried))
        + &left_out(tried.cases.len(), "specter-run contingency")
}

pub(super) fn steps(plan: &Plan, timeline: &Timeline<'_>, roles: &Roles<'_>, lanes: &Lanes<'_>) -> String {
    if plan.steps.len() <= MAX_SINGLE_STEPS {
        let rows = plan.rows().into_iter().enumerate().map(|(at, row)| (plan.is_critical(at), row));
        return table(
            &[
                "#Step",
                "Who",
                "Event",
                "What changes",
                "#Cost",
                "#Total",
                "#Start",
                "#End",
                "Critical",
                "After",
            ],
            rows,
        );
    }
    let is_trip = |bar: &&Bar<'_>| bar.activity.is_travel();
    let trips = lanes.resources.iter().flat_map(|lane| {
        let is_own =
            |bar: &&Bar<'_>| roles.traveller(bar.steps[0].event).map(Holder::Agent) == Some(lane.owner);
        lane.bars.iter().filter(is_trip).filter(is_own).map(|bar| bar.steps.clone())
    });
    let others =
        timeline.steps.iter().filter(|step| roles.traveller(step.event).is_none()).map(|step| vec![step]);
    let mut runs: Vec<Vec<&TimedStep<'_>>> = trips.chain(others).collect();
    runs.sort_by_key(|run| (run[0].span.start, run[0].number));
    let rows = runs
        .iter()
        .take(MAX_ROWS)
        .map(|run| (run.iter().any(|it| it.is_critical), row(timeline, roles, run)));
    "<p>One row for each trip or other step, in the order in which they start. Those on the critical path are marked.</p>\n"
        .to_owned()
        + &table(&["#First step", "#Start", "#End", "Who", "What"], rows)
        + &left_out(runs.len(), "specterc plan --schedule")
}

/// For a trip, or for one other step.
fn row(timeline: &Timeline<'_>, roles: &Roles<'_>, run: &[&TimedStep<'_>]) -> Vec<String> {
    let (first, last): (&TimedStep<'_>, &TimedStep<'_>) = (run[0], run[run.len() - 1]);
    let (mut who, what): (Vec<AgentId>, String) = match roles.traveller(first.event) {
        Some(mover) => {
            let stops = run.iter().filter_map(|step| step.event.target(mover));
            let route = [timeline.state_before(first, mover)].into_iter().chain(stops);
            (
                vec![mover],
                route.map(|it| timeline.model.state_name(mover, it)).collect::<Vec<&str>>().join(" → "),
            )
        }
        None => (roles.doers(first), first.event.name.clone()),
    };
    who.sort_unstable();
    who.dedup();
    let who: Vec<&str> = who.into_iter().map(|agent| timeline.name(agent)).collect();
    vec![
        first.number.to_string(),
        first.span.start.to_string(),
        last.span.end.to_string(),
        who.join(", "),
        what,
    ]
}

fn left_out(rows: usize, command: &str) -> String {
    match rows.saturating_sub(MAX_ROWS) {
        0 => String::new(),
        count => format!(
            "<p>Left out: {}. <code>{command}</code> prints them all.</p>\n",
            counted(count, "more row")
        ),
    }
}
