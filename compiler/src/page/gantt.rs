//! The lanes as a Gantt chart. It is plain HTML, so that labels fit their bars at any width without a script.

use std::collections::BTreeSet;

use sgraph_format::Cost;

use super::{
    html::{counted, escape, round_step, with_unit},
    lanes::{Activity, Bar, Lane, Lanes},
    roles::Holder,
    timeline::{Span, TimedStep, Timeline},
};

const STYLE: &str = include_str!("../../assets/chart.css");
/// More items than this start folded, unless the chart has nothing else.
const MAX_OPEN_ITEMS: usize = 12;
/// For each group of lanes. A browser slows down beyond it.
const MAX_BARS: usize = 10_000;
const ZOOMS: [usize; 4] = [1, 2, 4, 8];
/// The axis has at most this many marks in view.
const MAX_TICKS: f64 = 12.0;
/// About what share of the way to the next mark a number takes. With less room, it stands before its mark.
const NUMBER_WIDTH: f64 = 0.3;
/// Longer names are cut off in the first column.
const MAX_NAME_LETTERS: usize = 24;

const WAITING: (&str, &str) = ("wait", "waits on the way");
const CRITICAL: (&str, &str) = ("critical", "critical path");

/// Its class, and its words in the legend.
fn style(activity: Activity) -> (&'static str, &'static str) {
    match activity {
        Activity::Travel => ("travel", "travels"),
        Activity::LoadedTravel => ("loaded", "travels loaded"),
        Activity::Take => ("take", "takes on"),
        Activity::Give => ("give", "hands over"),
        Activity::Work => ("work", "works"),
        Activity::Hold => ("hold", "holds a part"),
        Activity::Rest => ("rest", "stays in a state"),
    }
}

struct Chart<'a> {
    timeline: &'a Timeline<'a>,
    /// The length of the axis.
    length: f64,
}

pub(super) fn chart(timeline: &Timeline<'_>, lanes: &Lanes<'_>) -> String {
    let chart: Chart<'_> =
        Chart { timeline, length: if timeline.end == Cost::ZERO { 1.0 } else { timeline.end.to_f64() } };
    let all = || lanes.resources.iter().chain(&lanes.items).chain(&lanes.bookkeeping);
    let letters: usize = all().map(|lane| lane.name(timeline.model).chars().count()).max().unwrap_or(0);
    let items_are_open: bool = lanes.items.len() <= MAX_OPEN_ITEMS || lanes.resources.is_empty();
    let zooms: String = ZOOMS
        .map(|zoom| {
            let checked: &str = if zoom == 1 { " checked" } else { "" };
            format!("<label><input type=\"radio\" name=\"zoom\" value=\"{zoom}\"{checked}>{zoom}×</label>")
        })
        .concat();
    let note: &str = match timeline.is_scheduled {
        true => "",
        false => "<p>This answer has no schedule, so its steps are drawn one after another.</p>\n",
    };
    format!(
        "<form class=\"specter-chart\" style=\"--letters:{}\">\n<style>\n{STYLE}</style>\n\
         <div class=\"tools\">{}<span class=\"zoom\" role=\"radiogroup\" aria-label=\"Zoom\">{zooms}</span></div>\n\
         <div class=\"scroll\" tabindex=\"0\" role=\"group\" aria-label=\"Gantt chart\"><div class=\"sheet\">\n\
         {}{}{}{}</div></div>\n{note}</form>\n",
        letters.min(MAX_NAME_LETTERS),
        legend(lanes),
        chart.axis(),
        chart.lanes(&lanes.resources),
        chart.group("Loads and parts", &lanes.items, items_are_open),
        chart.group("Bookkeeping agents", &lanes.bookkeeping, false),
    )
}

/// It lists only what the chart has.
fn legend(lanes: &Lanes<'_>) -> String {
    let bars = || lanes.resources.iter().chain(&lanes.items).flat_map(|lane| &lane.bars);
    let activities: BTreeSet<Activity> = bars().map(|bar| bar.activity).collect();
    let keys = (activities.into_iter().map(style))
        .chain(bars().any(|bar| waits(bar).next().is_some()).then_some(WAITING))
        .chain(bars().flat_map(|bar| &bar.steps).any(|step| step.is_critical).then_some(CRITICAL));
    keys.map(|(class, words)| format!("<span><span class=\"key {class}\"></span>{words}</span>")).collect()
}

/// Where a trip is held up.
fn waits(bar: &Bar<'_>) -> impl Iterator<Item = Span> {
    let gaps = bar.steps.windows(2).map(|pair| Span { start: pair[0].span.end, end: pair[1].span.start });
    gaps.filter(|gap| !gap.is_empty())
}

impl Chart<'_> {
    fn percent(&self, time: f64) -> f64 {
        (time / self.length * 1e5).round() / 1e3
    }

    fn position(&self, span: Span) -> String {
        let (start, end): (f64, f64) = (span.start.to_f64(), span.end.to_f64());
        format!("left:{}%;width:{}%", self.percent(start), self.percent(end - start))
    }

    /// Each zoom has its own marks.
    fn axis(&self) -> String {
        let mut marks: String = String::new();
        for zoom in ZOOMS {
            let step: f64 = round_step(self.length / zoom as f64 / MAX_TICKS);
            let places: usize = (-step.log10().floor()).max(0.0) as usize;
            marks += &format!("<div class=\"ticks x{zoom}\">");
            for time in (0..=(self.length / step) as u32).map(|count| f64::from(count) * step) {
                let is_last: bool = self.length - time < step * NUMBER_WIDTH;
                let class: &str = if is_last { " class=\"last\"" } else { "" };
                marks +=
                    &format!("<span{class} style=\"left:{}%\">{time:.places$}</span>", self.percent(time));
            }
            marks += "</div>";
        }
        let unit: String = escape(&self.timeline.model.unit);
        format!(
            "<div class=\"axis\"><div class=\"name\">{unit}</div><div class=\"track\">{marks}</div></div>\n"
        )
    }

    fn group(&self, title: &str, lanes: &[Lane<'_>], is_open: bool) -> String {
        if lanes.is_empty() {
            return String::new();
        }
        let open: &str = if is_open { " open" } else { "" };
        format!(
            "<details{open}><summary>{title} ({})</summary>\n{}</details>\n",
            lanes.len(),
            self.lanes(lanes)
        )
    }

    fn lanes(&self, lanes: &[Lane<'_>]) -> String {
        let (mut html, mut bars): (String, usize) = (String::new(), 0);
        for (at, lane) in lanes.iter().enumerate() {
            if bars > MAX_BARS {
                return html
                    + &format!("<p>Too large to draw: {} more.</p>\n", counted(lanes.len() - at, "lane"));
            }
            html += &self.lane(lane);
            bars += lane.bars.len();
        }
        html
    }

    /// Bars that overlap are stacked in rows.
    fn lane(&self, lane: &Lane<'_>) -> String {
        let (mut bars, mut rows): (String, Vec<Cost>) = (String::new(), vec![Cost::ZERO]);
        for bar in &lane.bars {
            let row: usize = rows.iter().position(|&free| free <= bar.span.start).unwrap_or(rows.len());
            rows.resize(rows.len().max(row + 1), Cost::ZERO);
            rows[row] = bar.span.end;
            bars += &self.bar(bar, row);
        }
        let name: String = escape(&lane.name(self.timeline.model));
        let agent: String = match lane.owner {
            Holder::Agent(agent) => format!(" data-agent=\"{}\"", agent.0),
            Holder::Place(_) => String::new(),
        };
        let height: String =
            if rows.len() > 1 { format!(" style=\"--rows:{}\"", rows.len()) } else { String::new() };
        format!(
            "<div class=\"lane\"{agent}{height}><div class=\"name\" title=\"{name}\">{name}</div>\
             <div class=\"track\">{bars}</div></div>\n"
        )
    }

    fn bar(&self, bar: &Bar<'_>, row: usize) -> String {
        let row: String = if row > 0 { format!(";--row:{row}") } else { String::new() };
        let mut html: String = format!(
            "<div class=\"bar {}\" style=\"{}{row}\" title=\"{}\"><span>{}</span></div>",
            style(bar.activity).0,
            self.position(bar.span),
            escape(&self.hint(bar)).replace('\n', "&#10;"),
            escape(&bar.label)
        );
        let runs = bar
            .steps
            .chunk_by(|one, next| one.is_critical == next.is_critical && one.span.end == next.span.start);
        let critical = runs
            .filter(|run| run[0].is_critical)
            .map(|run| (CRITICAL.0, Span { start: run[0].span.start, end: run[run.len() - 1].span.end }));
        for (class, span) in waits(bar).map(|span| (WAITING.0, span)).chain(critical) {
            html += &format!("<i class=\"{class}\" style=\"{}{row}\"></i>", self.position(span));
        }
        html
    }

    fn hint(&self, bar: &Bar<'_>) -> String {
        let unit: &str = &self.timeline.model.unit;
        let steps: &[&TimedStep<'_>] = &bar.steps;
        let detail: String = match steps {
            [] => String::new(),
            [only] => format!("\nstep {}: {}", only.number, only.event.name),
            [first, .., last] => {
                let waited: Cost = Cost(waits(bar).map(|wait| wait.end.0 - wait.start.0).sum());
                let waited: String = if waited == Cost::ZERO {
                    String::new()
                } else {
                    format!("; waits {}", with_unit(waited, unit))
                };
                format!("\n{} moves, from step {} to step {}{waited}", steps.len(), first.number, last.number)
            }
        };
        format!("{}\n{} to {}{detail}", bar.label, bar.span.start, with_unit(bar.span.end, unit))
    }
}
