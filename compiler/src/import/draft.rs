//! A plant as an importer assembles it, and its text.

use std::collections::HashMap;

use sgraph_format::Cost;
use sha2::{Digest, Sha256};

use crate::ground::name_fault;

const STAMP: &str = "# Written by `specterc import`, which replaces this file only while it is unedited: ";
const LINE_WIDTH: usize = 100;

/// Agents with their states.
pub(super) type Assignments = Vec<(String, Vec<String>)>;

#[derive(Default)]
pub(super) struct Draft {
    pub(super) comments: Vec<String>,
    pub(super) unit: Option<&'static str>,
    pub(super) agents: Vec<DraftAgent>,
    pub(super) capabilities: Vec<DraftCapability>,
    pub(super) goal: Assignments,
    /// Whether the task's objective is the makespan.
    pub(super) makespan: bool,
}

pub(super) struct DraftAgent {
    pub(super) name: String,
    pub(super) states: Vec<String>,
    pub(super) start: Option<String>,
    pub(super) moves: Vec<(String, String, Cost)>,
}

pub(super) struct DraftCapability {
    pub(super) name: String,
    pub(super) by: Vec<String>,
    pub(super) from: Assignments,
    pub(super) to: Assignments,
    pub(super) cost: Cost,
}

/// Hands out legal names that differ from each other.
#[derive(Default)]
pub(super) struct Namer {
    uses: HashMap<String, usize>,
}

impl Namer {
    /// `wanted` with `_` for each letter that a name cannot hold, and a number if it is taken.
    pub(super) fn fresh(&mut self, wanted: &str) -> String {
        const MAX_LETTERS: usize = 200;
        let legal =
            |letter: char| if name_fault(letter.encode_utf8(&mut [0; 4])).is_some() { '_' } else { letter };
        let plain: String = wanted.trim().chars().take(MAX_LETTERS).map(legal).collect();
        let mut name = if plain.is_empty() { "unnamed".into() } else { plain };
        while let Some(count) = self.uses.get_mut(&name) {
            *count += 1;
            name = format!("{name}#{count}");
        }
        self.uses.insert(name.clone(), 1);
        name
    }
}

impl Draft {
    pub(super) fn into_toml(self, title: &str) -> String {
        let mut text: String =
            self.comments.iter().map(|it| format!("# {}\n", it.replace(char::is_control, " "))).collect();
        text += &format!("\n[plant]\nname = {}\n", quoted(&Namer::default().fresh(title)));
        text.extend(self.unit.map(|unit| format!("unit = {}\n", quoted(unit))));
        for agent in &self.agents {
            text +=
                &format!("\n[agents.{}]\nstates = {}\n", key(&agent.name), list(&agent.states, LINE_WIDTH));
            text.extend(agent.start.iter().map(|start| format!("start = {}\n", quoted(start))));
            if !agent.moves.is_empty() {
                let line = |(from, to, cost): &(String, String, Cost)| {
                    format!("  {{ from = {}, to = {}, cost = {cost} }},\n", quoted(from), quoted(to))
                };
                text += &format!("moves = [\n{}]\n", agent.moves.iter().map(line).collect::<String>());
            }
        }
        for capability in &self.capabilities {
            text += &format!("\n[[capabilities]]\nname = {}\n", quoted(&capability.name));
            text.extend(
                (!capability.by.is_empty()).then(|| format!("by = {}\n", list(&capability.by, usize::MAX))),
            );
            text.extend(
                (!capability.from.is_empty()).then(|| format!("from = {}\n", pattern(&capability.from))),
            );
            text += &format!("to = {}\ncost = {}\n", pattern(&capability.to), capability.cost);
        }
        text += &format!("\n[tasks.goal]\ngoal = {}\n", pattern(&self.goal));
        text.extend(self.makespan.then_some("objective = \"makespan\"\n"));
        stamp(text.as_bytes()) + &text
    }
}

pub(super) fn digest(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().take(4).map(|byte| format!("{byte:02x}")).collect()
}

pub(super) fn stamp(body: &[u8]) -> String {
    format!("{STAMP}{}\n", digest(body))
}

pub(super) fn is_unedited(bytes: &[u8]) -> bool {
    let first_line = bytes.iter().position(|&byte| byte == b'\n').map(|end| bytes.split_at(end + 1));
    first_line.is_some_and(|(first, body)| first == stamp(body).as_bytes())
}

/// Names hold no control characters, so two escapes are enough.
pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}

fn key(name: &str) -> String {
    if name.chars().all(|it| it.is_ascii_alphanumeric() || matches!(it, '_' | '-')) {
        name.to_owned()
    } else {
        quoted(name)
    }
}

fn list(names: &[String], width: usize) -> String {
    let items: Vec<String> = names.iter().map(|name| quoted(name)).collect();
    let line = items.join(", ");
    if line.len() <= width { format!("[{line}]") } else { format!("[\n  {},\n]", items.join(",\n  ")) }
}

fn pattern(assignments: &Assignments) -> String {
    let part = |(agent, states): &(String, Vec<String>)| match &states[..] {
        [state] => format!("{} = {}", key(agent), quoted(state)),
        _ => format!("{} = {}", key(agent), list(states, usize::MAX)),
    };
    format!("{{ {} }}", assignments.iter().map(part).collect::<Vec<_>>().join(", "))
}
