//! The schedule as a chart, with a lane for each agent.

use specter_run::{Plan, Step};

use super::html::{clipped, escape};

const WIDTH: f64 = 1080.0;
const LANE: f64 = 30.0;
const AXIS: f64 = 26.0;
const RIGHT_MARGIN: f64 = 24.0;
/// A generous width for one letter of the chart's font.
const LETTER: f64 = 6.8;
const MAX_NAME_LETTERS: usize = 24;

pub(super) fn chart(plan: &Plan, unit: &str) -> String {
    let agents: Vec<&str> = plan.start.iter().map(|(agent, _)| agent).collect();
    let longest = agents.iter().map(|agent| agent.chars().count()).max().unwrap_or(0).min(MAX_NAME_LETTERS);
    let left = longest as f64 * LETTER + 20.0;
    let span = plan.makespan.map(|makespan| makespan.to_f64()).filter(|&span| span > 0.0).unwrap_or(1.0);
    let x = |time: f64| left + time / span * (WIDTH - left - RIGHT_MARGIN);
    let bottom = AXIS + agents.len() as f64 * LANE;

    let mut svg = format!(
        "<svg class=\"gantt\" viewBox=\"0 0 {WIDTH} {}\" role=\"img\" aria-label=\"Schedule\">\n",
        bottom + 2.0
    );
    let top = |lane: usize| AXIS + lane as f64 * LANE;
    for (lane, agent) in agents.iter().enumerate() {
        let class = if lane % 2 == 0 { "lane shaded" } else { "lane" };
        svg += &format!("<rect class=\"{class}\" y=\"{}\" width=\"{WIDTH}\" height=\"{LANE}\"/>", top(lane));
        svg += &format!(
            "<text class=\"agent\" x=\"6\" y=\"{}\">{}</text>\n",
            top(lane) + LANE / 2.0,
            clipped(agent, MAX_NAME_LETTERS)
        );
    }
    for (time, label) in ticks(span) {
        let at = x(time);
        svg += &format!(
            "<line class=\"grid\" x1=\"{at:.1}\" x2=\"{at:.1}\" y1=\"{}\" y2=\"{bottom}\"/>",
            AXIS - 4.0
        );
        svg += &format!("<text class=\"tick\" x=\"{at:.1}\" y=\"12\">{label} {}</text>\n", clipped(unit, 8));
    }
    for (at, step) in plan.steps.iter().enumerate() {
        let Some(timing) = &step.timing else { continue };
        let (start, width) =
            (x(timing.start.to_f64()), (x(timing.end.to_f64()) - x(timing.start.to_f64())).max(2.0));
        let class = if plan.is_critical(at) { "bar critical" } else { "bar" };
        let hint = escape(&format!("{}. {}: {} to {}", at + 1, step.event, timing.start, timing.end));
        for (lane, text) in
            agents.iter().enumerate().filter_map(|(lane, agent)| Some((lane, caption(step, agent)?)))
        {
            svg += &format!(
                "<g class=\"{class}\"><title>{hint}</title><rect x=\"{start:.1}\" y=\"{}\" width=\"{width:.1}\" height=\"{}\" rx=\"3\"/>\
                 <text x=\"{:.1}\" y=\"{}\">{}</text></g>\n",
                top(lane) + 4.0,
                LANE - 8.0,
                start + width / 2.0,
                top(lane) + LANE / 2.0,
                fitted(at + 1, &text, width)
            );
        }
    }
    svg + "</svg>\n<p class=\"legend\"><span class=\"key critical\"></span> critical path <span class=\"key\"></span> other steps. \
           Numbers are steps.</p>\n"
}

/// What the step means for this agent; `None` if it does not occupy it.
fn caption(step: &Step, agent: &str) -> Option<String> {
    let change =
        step.changes.iter().find(|change| change.agent == agent).map(|change| format!("→ {}", change.to));
    change.or_else(|| step.by.iter().any(|by| by == agent).then(|| step.event.clone()))
}

/// The step's number, and as much of the text as the bar has room for.
fn fitted(number: usize, text: &str, width: f64) -> String {
    let number = number.to_string();
    match ((width / LETTER) as usize).checked_sub(number.len()) {
        None => String::new(),
        Some(room) if room < 6 && room <= text.chars().count() => number,
        Some(room) => format!("{number} {}", clipped(text, room - 1)),
    }
}

/// About ten round times from zero up.
fn ticks(span: f64) -> Vec<(f64, String)> {
    let power = (span / 10.0).log10().floor();
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|digit| digit * 10_f64.powf(power))
        .into_iter()
        .find(|step| span / step <= 12.0)
        .unwrap_or(span);
    let places = (-power).max(0.0) as usize;
    (0..=(span / step) as u32)
        .map(|count| f64::from(count) * step)
        .map(|time| (time, format!("{time:.places$}")))
        .collect()
}
