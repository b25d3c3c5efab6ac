//! The agents' automata, each with its states on a ring.

use std::{
    collections::{HashMap, HashSet},
    f64::consts::TAU,
};

use sgraph_format::{Agent, Model, StateId};
use specter_run::Plan;

use super::html::{clipped, counted, escape};
use crate::export::{Arrow, automata_of};

const WHERE_ALL_ARE: &str = "<code>specterc export --to dot</code> has every agent in full.";
const LEGEND: &str = "<p>The filled state is the start, and a double ring marks a state that a plan may end in. \
    A dashed arrow involves other agents. The plan's changes are drawn heavy.</p>\n";

/// More states than this cannot be told apart on a ring.
const MAX_STATES: usize = 60;
const MAX_ARROWS: usize = 300;
const MAX_FIGURES: usize = 16;
const NODE: f64 = 7.0;
const LABEL_LETTERS: usize = 16;
const LETTER: f64 = 6.5;

#[derive(Clone, Copy)]
struct Point(f64, f64);

impl Point {
    fn towards(self, other: Self, distance: f64) -> Self {
        let length = (other.0 - self.0).hypot(other.1 - self.1).max(f64::EPSILON);
        Self(self.0 + (other.0 - self.0) / length * distance, self.1 + (other.1 - self.1) / length * distance)
    }

    /// A step sideways from the line that leads to `other`.
    fn beside(self, other: Self, distance: f64) -> Self {
        let ahead = self.towards(other, distance);
        Self(self.0 - (ahead.1 - self.1), self.1 + (ahead.0 - self.0))
    }
}

impl std::fmt::Display for Point {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{:.1},{:.1}", self.0, self.1)
    }
}

/// Agents of one shape, in the plant's order.
struct Family<'a> {
    first: &'a Agent,
    arrows: &'a [Arrow],
    others: usize,
}

/// A figure for each agent or, where there are many, for each shape that they have.
pub(super) fn figures(model: &Model, plan: Option<&Plan>) -> String {
    let is_small = |agent: &Agent| agent.states.len() <= MAX_STATES;
    let automata: Vec<Vec<Arrow>> = automata_of(model, |agent| is_small(model.agent(agent)));
    let mut families: Vec<Family<'_>> = Vec::new();
    let mut shapes: HashMap<(usize, Vec<(StateId, StateId)>), usize> = HashMap::new();
    for (agent, arrows) in model.agents.iter().zip(&automata) {
        let shape = (agent.states.len(), arrows.iter().map(|arrow| (arrow.from, arrow.to)).collect());
        let family: usize = *shapes.entry(shape).or_insert(families.len());
        match families.get_mut(family).filter(|_| model.agents.len() > MAX_FIGURES) {
            Some(family) => family.others += 1,
            None => families.push(Family { first: agent, arrows, others: 0 }),
        }
    }
    let (shown, left_out) = families.split_at(families.len().min(MAX_FIGURES));
    let note: String = match left_out.iter().map(|family| 1 + family.others).sum() {
        0 => String::new(),
        count => format!("<p>Not drawn: {}. {WHERE_ALL_ARE}</p>\n", counted(count, "more agent")),
    };
    let figures: String = shown.iter().map(|family| figure(family, plan)).collect();
    format!("{LEGEND}<div class=\"automata\">\n{figures}</div>\n{note}")
}

fn figure(&Family { first, arrows, others }: &Family<'_>, plan: Option<&Plan>) -> String {
    let drawing: String = match first.states.len() {
        ..=MAX_STATES if arrows.len() <= MAX_ARROWS => drawing(first, arrows, plan),
        count => format!("<p>{}: too large to draw here. {WHERE_ALL_ARE}</p>", counted(count, "state")),
    };
    let others: String =
        if others > 0 { format!(" <small>and {others} like it</small>") } else { String::new() };
    format!("<figure><figcaption>{}{others}</figcaption>\n{drawing}</figure>\n", escape(&first.name))
}

fn drawing(agent: &Agent, arrows: &[Arrow], plan: Option<&Plan>) -> String {
    let count = agent.states.len();
    let radius = (count as f64 * 5.0).max(80.0);
    let on_ring = |state: StateId, radius: f64| {
        let (sine, cosine) = (TAU * f64::from(state.0) / count as f64).sin_cos();
        Point(radius * sine, -radius * cosine)
    };
    let name = |state: StateId| agent.states[state.index()].as_str();
    let changes = plan.iter().flat_map(|plan| &plan.steps).flat_map(|step| &step.changes);
    let used: HashSet<(&str, &str)> =
        changes.filter(|it| it.agent == agent.name).map(|it| (it.from.as_str(), it.to.as_str())).collect();
    let start = plan.and_then(|plan| plan.start.get(&agent.name)).or(agent.start.map(name));

    let longest =
        agent.states.iter().map(|state| state.chars().count()).max().unwrap_or(0).min(LABEL_LETTERS);
    let (half_width, half_height) = (radius + 18.0 + longest.max(9) as f64 * LETTER, radius + 28.0);
    let mut svg = format!(
        "<svg viewBox=\"{} {} {} {}\" role=\"img\" aria-label=\"States and changes\">\n",
        -half_width,
        -half_height,
        2.0 * half_width,
        2.0 * half_height
    );
    let mut arrows: Vec<(bool, &Arrow)> =
        arrows.iter().map(|it| (used.contains(&(name(it.from), name(it.to))), it)).collect();
    arrows.sort_by_key(|&(is_used, _)| is_used);
    for (is_used, arrow) in arrows {
        let class =
            format!("arrow{}{}", if arrow.alone { "" } else { " joint" }, if is_used { " used" } else { "" });
        let hint = escape(&format!("{} → {}: {}", name(arrow.from), name(arrow.to), arrow.cost));
        svg += &format!(
            "<g class=\"{class}\"><title>{hint}</title>{}</g>\n",
            curve(on_ring(arrow.from, radius), on_ring(arrow.to, radius))
        );
    }
    for state in StateId::range(count) {
        let (Point(x, y), label) = (on_ring(state, radius), on_ring(state, radius + 16.0));
        let class = if start == Some(name(state)) { "state start" } else { "state" };
        let ring = |radius: f64| format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\"/>");
        let anchor = if label.0.abs() < 1.0 {
            "middle"
        } else if label.0 > 0.0 {
            "start"
        } else {
            "end"
        };
        svg += &format!("<g class=\"{class}\"><title>{}</title>{}", escape(name(state)), ring(NODE));
        svg.extend(agent.marked.contains(state).then(|| ring(NODE - 3.0)));
        svg += &format!(
            "<text x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\">{}</text></g>\n",
            label.0,
            label.1,
            clipped(name(state), LABEL_LETTERS)
        );
    }
    svg + "</svg>"
}

/// Bent a little, so that the two directions between a pair of states stay apart.
fn curve(from: Point, to: Point) -> String {
    let bend = Point(f64::midpoint(from.0, to.0), f64::midpoint(from.1, to.1)).beside(to, 9.0);
    let (tail, tip) = (from.towards(bend, NODE), to.towards(bend, NODE + 1.0));
    let neck = tip.towards(bend, 7.0);
    format!(
        "<path d=\"M{tail} Q{bend} {neck}\"/><polygon points=\"{tip} {} {}\"/>",
        neck.beside(tip, 2.8),
        neck.beside(tip, -2.8)
    )
}
