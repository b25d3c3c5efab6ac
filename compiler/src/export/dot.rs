//! Each agent's automaton, for Graphviz.

use sgraph_format::StateId;
use specter_run::Question;

use super::{Arrow, automata};
use crate::{Error, Plant};

/// One cluster for each agent. Marked states have a double ring, the start is filled, and a change that
/// involves other agents is dashed.
pub(super) fn dot(plant: &Plant, question: &Question) -> Result<String, Error> {
    if *question != Question::default() {
        return Err(Error::new("a drawing shows the plant as it is declared, and takes no question"));
    }
    let model = &plant.model;
    let mut text = format!("digraph {} {{\n  rankdir=LR;\n", quoted(&model.name));
    for (at, (agent, arrows)) in model.agents.iter().zip(automata(model)).enumerate() {
        text += &format!("  subgraph cluster_{at} {{\n    label={};\n", quoted(&agent.name));
        for (state, name) in StateId::range(agent.states.len()).zip(&agent.states) {
            let rings = 1 + u8::from(agent.marked.contains(state));
            let fill = if agent.start == Some(state) { ", style=filled" } else { "" };
            text += &format!("    a{at}s{} [label={}, peripheries={rings}{fill}];\n", state.0, quoted(name));
        }
        for arrow in &arrows {
            let style = if arrow.alone { "" } else { ", style=dashed" };
            text += &format!(
                "    a{at}s{} -> a{at}s{} [label={}{style}];\n",
                arrow.from.0,
                arrow.to.0,
                quoted(&label(arrow))
            );
        }
        text += "  }\n";
    }
    Ok(text + "}\n")
}

fn label(arrow: &Arrow) -> String {
    match &arrow.events[..] {
        [only] if only.contains(':') => arrow.cost.to_string(),
        [only] => format!("{only} ({})", arrow.cost),
        several => format!("{} events (from {})", several.len(), arrow.cost),
    }
}

/// Graphviz reads both backslash escapes and HTML entities in a label.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}
