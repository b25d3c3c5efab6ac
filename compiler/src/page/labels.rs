//! A step in a few words.

use sgraph_format::{AgentId, Model};
use specter_support::step_name;

use super::{roles::move_owner, timeline::TimedStep};

/// Words that make no sense once the name after them is gone.
const PREPOSITIONS: [&str; 9] = ["at", "by", "for", "from", "in", "on", "onto", "to", "with"];

/// The event's name as words, without the name of the lane that it stands in.
pub(super) fn label(model: &Model, step: &TimedStep<'_>, lane: Option<AgentId>) -> String {
    if let Some(change) = move_owner(model, step.event).and_then(|owner| step.change(owner)) {
        let [from, to]: [&str; 2] = [change.from, change.to].map(|it| model.state_name(change.agent, it));
        return match lane == Some(change.agent) {
            true => format!("{from} → {to}"),
            false => format!("{} → {to}", model.agent(change.agent).name),
        };
    }
    let name: &str = step_name(&step.event.name);
    let mut words: Vec<&str> = words(name, &names_in(model, step));
    let own: Option<usize> =
        lane.and_then(|agent| words.iter().position(|it| *it == model.agent(agent).name));
    if let Some(at) = own {
        let dangles: bool = at > 1 && PREPOSITIONS.contains(&words[at - 1]);
        words.drain(at - usize::from(dangles)..=at);
    }
    if words.is_empty() { name.to_owned() } else { words.join(" ") }
}

/// The agents that a step involves, and the states that it finds them in.
fn names_in<'a>(model: &'a Model, step: &TimedStep<'_>) -> Vec<&'a str> {
    let agents = step.event.guard.agents().chain(step.event.by.iter().copied());
    let agents = agents.chain(step.changes.iter().map(|it| it.agent)).map(|it| model.agent(it).name.as_str());
    let conditions = step.event.guard.conditions().iter().filter(|it| it.states.len() == 1);
    let states = conditions.filter(|it| step.change(it.agent).is_none());
    agents
        .chain(states.flat_map(|it| it.states.iter().map(|state| model.state_name(it.agent, state))))
        .collect()
}

/// Splits at underscores and spaces, but not inside one of the `names`.
fn words<'a>(text: &'a str, names: &[&str]) -> Vec<&'a str> {
    const GAPS: [char; 2] = ['_', ' '];
    let (mut words, mut rest): (Vec<&str>, &str) = (Vec::new(), text.trim_start_matches(GAPS));
    while !rest.is_empty() {
        let opens =
            |name: &&&str| rest.strip_prefix(**name).is_some_and(|it| it.is_empty() || it.starts_with(GAPS));
        let plain: usize = rest.find(GAPS).unwrap_or(rest.len());
        let (word, after): (&str, &str) =
            rest.split_at(names.iter().filter(opens).map(|it| it.len()).fold(plain, usize::max));
        words.push(word);
        rest = after.trim_start_matches(GAPS);
    }
    words
}

/// Up to two names, or else how many there are.
pub(super) fn few(names: &[&str]) -> String {
    match names {
        [] | [_] | [_, _] => names.join(", "),
        [first, rest @ ..] => format!("{first} and {} more", rest.len()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_not_split() {
        assert_eq!(
            words("agv_1_picks__load_12_", &["agv_1", "load_1", "load_12"]),
            ["agv_1", "picks", "load_12"]
        );
    }
}
