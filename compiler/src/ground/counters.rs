//! Counters: agents whose states are whole numbers, and so can be compared and added to.

use std::{collections::BTreeMap, ops::RangeInclusive, rc::Rc};

use sgraph_format::{AgentId, Condition, Effect, Event, StateId, StateSet};

use super::{Grounder, sets::range_ends};
use crate::source::Place;

/// A counter's states by their values.
pub(super) type Counter = Rc<BTreeMap<i64, StateId>>;

/// `+= amount`, or `-=` for a negative one.
#[derive(Clone, Copy)]
pub(super) struct Increment {
    pub(super) agent: AgentId,
    pub(super) amount: i64,
    pub(super) place: Place,
}

/// `None` unless the states are distinct whole numbers.
pub(super) fn counter(states: &[String]) -> Option<Counter> {
    let values = states.iter().enumerate().map(|(at, name)| Some((name.parse().ok()?, StateId::at(at))));
    let values: BTreeMap<i64, StateId> = values.collect::<Option<_>>()?;
    (values.len() == states.len()).then(|| Rc::new(values))
}

/// Whether the text has the form of a comparison, sound or not.
pub(super) fn is_comparison(text: &str) -> bool {
    text.trim_start().starts_with(['<', '>']) || range_ends(text).is_some()
}

/// The sign and the amount of `+= 1` or `-= 1`.
pub(super) fn split_increment(text: &str) -> Option<(i64, &str)> {
    let text: &str = text.trim_start();
    text.strip_prefix("+=").map(|rest| (1, rest)).or_else(|| text.strip_prefix("-=").map(|rest| (-1, rest)))
}

impl Grounder<'_> {
    fn counter_of(&mut self, agent: AgentId, text: &str, place: Place) -> Option<Counter> {
        self.counters[agent.index()].clone().or_else(|| {
            let name: &str = &self.ground.agents[agent.index()].item.name;
            self.findings.error_with(place, format!("`{text}` needs a counter, and `{name}` is none"), || {
                "a counter's states are whole numbers, as with `states = \"0..3\"`".into()
            })
        })
    }

    fn whole_number(&mut self, text: &str, place: Place) -> Option<i64> {
        let text: &str = text.trim();
        // A spreadsheet may show 2 as `2.0`. Longer fractions could be thousands.
        let whole: &str =
            [".0", ",0", ".00", ",00"].iter().find_map(|it| text.strip_suffix(it)).unwrap_or(text);
        let number: Option<i32> = whole.parse().ok();
        number.map(i64::from).or_else(|| {
            self.findings.error(place, format!("a counter counts in whole numbers, and `{text}` is none"))
        })
    }

    /// The counter's states for which a comparison such as `>= 2` or `1..3` holds. There may be none.
    pub(super) fn compared(&mut self, agent: AgentId, text: &str, place: Place) -> Option<StateSet> {
        let counter: Counter = self.counter_of(agent, text, place)?;
        let text: &str = text.trim();
        let wanted: RangeInclusive<i64> = if let Some((first, last)) = range_ends(text) {
            first..=last
        } else {
            let strict: i64 = i64::from(!text.get(1..)?.starts_with('='));
            let bound: i64 = self.whole_number(text.get(2 - strict as usize..)?, place)?;
            if text.starts_with('<') { i64::MIN..=bound - strict } else { bound + strict..=i64::MAX }
        };
        if wanted.is_empty() {
            return self.findings.error(place, format!("the range `{text}` runs backwards"));
        }
        let states: StateSet = counter.range(wanted).map(|(_, &state)| state).collect();
        self.count_text(states.len() * size_of::<StateId>(), place).map(|()| states)
    }

    pub(super) fn increment(&mut self, agent: AgentId, text: &str, place: Place) -> Option<Increment> {
        self.counter_of(agent, text, place)?;
        let (sign, amount): (i64, &str) = split_increment(text)?;
        Some(Increment { agent, amount: sign * self.whole_number(amount, place)?, place })
    }

    /// One event for each combination of values from which the counters can change and stay in range.
    /// Where a counter has a choice of values, the name ends with this copy's in braces, which no name of
    /// the user's can hold.
    pub(super) fn unfold(
        &mut self,
        event: Event,
        increments: &[Increment],
        place: Place,
    ) -> Option<Vec<Event>> {
        let mut events: Vec<Event> = vec![event];
        for &Increment { agent, amount, place: written } in increments.iter().filter(|it| it.amount != 0) {
            let counter: Counter = self.counters[agent.index()].clone()?;
            let allowed: Option<StateSet> = events.first()?.guard.get(agent).cloned();
            let is_pinned: bool = allowed.as_ref().is_some_and(|states| states.single().is_some());
            self.count_text(counter.len(), place)?;
            let changes: Vec<(i64, StateId, StateId)> = (counter.iter())
                .filter(|&(_, &from)| allowed.as_ref().is_none_or(|states| states.contains(from)))
                .filter_map(|(&value, &from)| Some((value, from, *counter.get(&value.checked_add(amount)?)?)))
                .collect();
            if changes.is_empty() {
                let message: &str =
                    "this would always take the counter out of its range, so the step is left out";
                self.findings.warn(written, message);
                return None;
            }
            self.check_room_for_events(events.len().saturating_mul(changes.len()), place)?;
            let bytes_each: usize = events[0].name.len() + size_of_val(events[0].guard.conditions());
            self.count_text((events.len() * changes.len()).saturating_mul(bytes_each), place)?;
            let copy = |event: &Event, &(value, from, to): &(i64, StateId, StateId)| {
                let mut event: Event = event.clone();
                if !is_pinned {
                    event.name = format!("{}{{{value}}}", event.name);
                }
                event.guard.require(Condition::is(agent, from));
                event
                    .effects
                    .insert(event.effects.partition_point(|it| it.agent < agent), Effect { agent, to });
                event
            };
            events = events.iter().flat_map(|event| changes.iter().map(|it| copy(event, it))).collect();
        }
        // Adding 0, and doing nothing else, is no transition.
        events.retain(|event| !event.effects.is_empty());
        self.check_room_for_events(events.len(), place)?;
        self.spent.events += events.len();
        Some(events)
    }
}
