//! One self-contained page about a plan. It fetches nothing, and only the floor's motion needs its script.

mod automaton;
mod floor;
mod gantt;
mod html;
mod labels;
mod lanes;
mod roles;
mod survey;
mod tables;
mod timeline;

use sgraph_format::Model;
use specter_run::{Answer, Objective, Plan, internal::Survey};

pub use self::survey::{Planned, plan_for_page};
use self::{
    floor::Floor,
    html::{escape, with_unit},
    lanes::Lanes,
    roles::Roles,
    timeline::Timeline,
};
use crate::Plant;

const STYLE: &str = include_str!("../../assets/page.css");

/// The floor, the schedule, the workload, the contingency table, the steps and the agents' automata.
pub fn page(plant: &Plant, answer: &Answer, survey: Option<&Survey>) -> String {
    let model: &Model = &plant.model;
    let title: String = escape(if model.name.is_empty() { "Plan" } else { &model.name });
    let mut body: String = format!(
        "<header>\n<div><h1>{title}</h1>\n{}</div>\n{}</header>\n",
        summary(answer),
        answer.plan.as_ref().map(|plan| key_figures(answer, plan)).unwrap_or_default()
    );
    match answer.plan.as_ref().and_then(|plan| Some((plan, Timeline::new(model, plan)?))) {
        Some((plan, timeline)) => body += &plan_sections(plant, plan, &timeline, survey),
        None => {
            body += &section("Floor", &Floor::new(plant, None).map(|it| it.html(None)).unwrap_or_default())
        }
    }
    body += &section("Agents", &automaton::figures(model, answer.plan.as_ref()));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{body}</body>\n</html>\n"
    )
}

/// An answer's Gantt chart as a fragment of HTML that needs nothing else, or its summary if it has no steps.
pub fn chart(model: &Model, answer: &Answer) -> String {
    match answer.plan.as_ref().and_then(|plan| Timeline::new(model, plan)) {
        Some(timeline) => gantt::chart(&timeline, &Lanes::new(&timeline, &Roles::new(&timeline), &[])),
        None => format!("<pre>{}</pre>\n", escape(answer.summary().trim_end())),
    }
}

fn plan_sections(plant: &Plant, plan: &Plan, timeline: &Timeline<'_>, survey: Option<&Survey>) -> String {
    let roles: Roles<'_> = Roles::new(timeline);
    let lanes: Lanes<'_> = Lanes::new(timeline, &roles, &plant.spots);
    let schedule: String = section("Schedule", &gantt::chart(timeline, &lanes));
    let replay: String = match Floor::new(plant, Some(&roles)) {
        Some(floor) => {
            let motion: floor::Motion<'_> = floor::Motion::new(&floor, timeline, &roles, &lanes);
            let drawing: String = section("Floor", &floor.html(Some(&motion)));
            format!("<div id=\"replay\">\n{drawing}{}{schedule}</div>\n{}", floor::PLAYER, motion.script())
        }
        None => schedule,
    };
    format!(
        "{replay}<div class=\"pair\">\n{}{}</div>\n{}",
        section("Workload", &tables::workload(timeline, &roles, &lanes)),
        section("Contingency", &survey.map(tables::contingency).unwrap_or_default()),
        section("Steps", &tables::steps(plan, timeline, &roles, &lanes))
    )
}

fn summary(answer: &Answer) -> String {
    format!("<p class=\"summary\">{}</p>", escape(answer.summary().trim_end()))
}

/// What was minimised comes first.
fn key_figures(answer: &Answer, plan: &Plan) -> String {
    let mut figures: Vec<(&str, String)> = vec![("Total cost", with_unit(plan.cost, &answer.unit))];
    let makespan_at: usize = usize::from(answer.objective != Objective::Makespan);
    if let Some(makespan) = plan.makespan {
        figures.insert(makespan_at, ("Makespan", with_unit(makespan, &answer.unit)));
    }
    figures.push(("Steps", plan.steps.len().to_string()));
    let figure =
        |(name, value): (&str, String)| format!("<div><dt>{name}</dt><dd>{}</dd></div>", escape(&value));
    format!("<dl>{}</dl>\n", figures.into_iter().map(figure).collect::<String>())
}

/// Nothing, if there is no content.
fn section(title: &str, content: &str) -> String {
    if content.is_empty() {
        String::new()
    } else {
        format!("<section>\n<h2>{title}</h2>\n{content}</section>\n")
    }
}
