//! One self-contained page about a plan: no script, and nothing fetched.

mod automaton;
mod gantt;
mod html;

use specter_run::{Answer, Contingency, Objective, Plan};

use self::html::{escape, table};
use crate::{Plant, export::automata};

const STYLE: &str = include_str!("../../assets/page.css");

/// The schedule, the steps, the contingency table and each agent's automaton. `answer` must be scheduled.
pub fn page(plant: &Plant, answer: &Answer, contingency: Option<&Contingency>) -> String {
    let model = &plant.model;
    let title = escape(if model.name.is_empty() { "Plan" } else { &model.name });
    let mut body =
        format!("<h1>{title}</h1>\n<p class=\"summary\">{}</p>\n", escape(answer.summary().trim_end()));
    if let Some(plan) = answer.plan.as_ref().filter(|plan| !plan.steps.is_empty()) {
        body += &section("Schedule", &gantt::chart(plan, &answer.unit));
        let rows = plan.busy_rows().into_iter().enumerate().map(|(at, row)| (at == 0, row));
        let note =
            "<p>How long each agent that does work is occupied. The first is the likely bottleneck.</p>\n";
        body += &section(
            "Workload",
            &(note.to_owned() + &table(&["Agent", "#Busy", "#Share of the makespan"], rows)),
        );
        body += &section("Steps", &steps(plan));
    }
    if let Some(contingency) = contingency.filter(|contingency| !contingency.cases.is_empty()) {
        let rows =
            contingency.cases.iter().zip(contingency.rows()).map(|(case, row)| (case.cost.is_none(), row));
        let (best, heading): (&str, &str) = match contingency.objective {
            Objective::Makespan => ("least makespan", "#Makespan"),
            _ => ("cheapest plan", "#Cost"),
        };
        let note = format!(
            "<p>The {best} after each single failure, worst first. One with no plan is a single point of failure.</p>\n"
        );
        body += &section("Contingency", &(note + &table(&["Failure", "Kind", heading, "#Extra"], rows)));
    }
    let figures: String = model
        .agents
        .iter()
        .zip(automata(model))
        .map(|(agent, arrows)| automaton::figure(agent, &arrows, answer.plan.as_ref()))
        .collect();
    body += &section("Agents", &format!("{}<div class=\"automata\">\n{figures}</div>\n", automaton::LEGEND));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{body}</body>\n</html>\n"
    )
}

/// An answer's Gantt chart as a fragment of HTML that needs nothing else, or its summary if it has no steps.
pub fn chart(_model: &sgraph_format::Model, answer: &Answer) -> String {
    match answer.plan.as_ref().filter(|plan| !plan.steps.is_empty()) {
        Some(plan) => format!("<div><style>{STYLE}</style>{}</div>", gantt::chart(plan, &answer.unit)),
        None => format!("<pre>{}</pre>", escape(&answer.summary())),
    }
}

fn section(title: &str, content: &str) -> String {
    format!("<section>\n<h2>{title}</h2>\n{content}</section>\n")
}

fn steps(plan: &Plan) -> String {
    let rows = plan.rows().into_iter().enumerate().map(|(at, row)| (plan.is_critical(at), row));
    table(
        &["#Step", "Who", "Event", "What changes", "#Cost", "#Total", "#Start", "#End", "Critical", "After"],
        rows,
    )
}
