//! Works out which transitions a selector picks, as conditions on each event's source state.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sgraph_format::{Capacity, Condition, Cut, Effect, Event, EventId, Model, Pattern, Removal};
use specter_support::{Glob, did_you_mean};

use crate::{
    ground::{Placed, Rule, Selector},
    limits,
    source::{Findings, Place},
};

pub(super) struct Selection<'a> {
    model: &'a Model,
    by_effect: HashMap<Effect, Vec<EventId>>,
    by_name: BTreeMap<&'a str, EventId>,
    tests: usize,
    conditions: usize,
}

impl<'a> Selection<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let mut by_effect: HashMap<Effect, Vec<EventId>> = HashMap::new();
        for (id, event) in model.each_event() {
            event.effects.iter().for_each(|&effect| by_effect.entry(effect).or_default().push(id));
        }
        let by_name = model.each_event().map(|(id, event)| (event.name.as_str(), id)).collect();
        Self { model, by_effect, by_name, tests: 0, conditions: 0 }
    }

    /// Everything that the rule's selectors pick. `None` past a limit.
    pub(super) fn removal(&mut self, rule: &Rule, findings: &mut Findings) -> Option<Removal> {
        let mut removal = Removal { name: rule.name.clone(), ..Removal::default() };
        for Placed { item: selector, place } in &rule.selectors {
            let ends_only = selector.from.is_any() && selector.to.is_any() && selector.events.is_none();
            let matched: bool = match (&selector.capacity, ends_only) {
                (None, true) => {
                    removal.capacities.push(Capacity::forbidding(selector.state.clone()));
                    let mut ways_in = self.leading_into(selector.state.conditions());
                    ways_in.any(|event| self.sources(selector, self.model.event(event)).is_some())
                }
                (Some(capacity), true) if selector.state.is_any() => {
                    removal.capacities.push(capacity.clone());
                    // A capacity that its fleet is too small to fill is a sound thing to declare.
                    true
                }
                (capacity, _) => {
                    let (cuts, warned): (Vec<Cut>, bool) = self.cuts(selector, *place, findings)?;
                    let matched: bool = warned || !cuts.is_empty();
                    match capacity {
                        Some(capacity) => {
                            removal.capacities.push(Capacity { scope: Some(cuts), ..capacity.clone() })
                        }
                        None => removal.cuts.extend(cuts),
                    }
                    matched
                }
            };
            if !matched {
                findings.warn(*place, format!("a selector of `{}` matches no transition", rule.name));
            }
        }
        removal.cuts.sort_unstable();
        removal.cuts.dedup();
        removal.capacities = Capacity::merge_groups(removal.capacities);
        Some(removal)
    }

    /// What the selector picks, its capacity aside; and whether its globs have drawn a warning for all.
    fn cuts(
        &mut self,
        selector: &Selector,
        place: Place,
        findings: &mut Findings,
    ) -> Option<(Vec<Cut>, bool)> {
        let candidates: Vec<EventId> = match (&selector.events, selector.to.conditions().first()) {
            (Some(globs), _) => self.named(globs, findings)?,
            (None, Some(condition)) => self.leading_into([condition]).collect(),
            (None, None) => EventId::range(self.model.events.len()).collect(),
        };
        self.tests += candidates.len();
        let warned = candidates.is_empty() && selector.events.as_ref().is_some_and(|globs| !globs.is_empty());
        let mut cuts: Vec<Cut> = Vec::new();
        for event in candidates {
            if let Some(when) = self.sources(selector, self.model.event(event)) {
                // A long list of states takes the room of several conditions.
                self.conditions +=
                    when.conditions().iter().map(|it| 1 + it.states.len() / 16).sum::<usize>().max(1);
                self.check_limits(place, findings)?;
                cuts.push(Cut { event, when });
            }
        }
        self.check_limits(place, findings)?;
        Some((cuts, warned))
    }

    fn check_limits(&self, place: Place, findings: &mut Findings) -> Option<()> {
        findings.accept(
            place,
            limits::SELECTOR_TESTS.check(self.tests).and_then(|()| limits::CUTS.check(self.conditions)),
        )
    }

    /// The states from which the selector picks the event's transition, beyond the event's guard.
    fn sources(&self, selector: &Selector, event: &Event) -> Option<Pattern> {
        let mut when = event.regress(&selector.state)?.and(&selector.from);
        for Condition { agent, states } in selector.to.conditions() {
            event.target(*agent).filter(|&target| states.contains(target))?;
            when = when.and(&self.model.changing(event, *agent)?);
        }
        let when = event.beyond_guard(&when)?;
        Some(when.project(|agent| {
            when.get(agent).is_some_and(|states| states.len() < self.model.state_count(agent))
        }))
    }

    /// The events that put an agent into one of the conditions' states.
    fn leading_into<'c>(
        &self,
        conditions: impl IntoIterator<Item = &'c Condition>,
    ) -> impl Iterator<Item = EventId> {
        let effects =
            conditions.into_iter().flat_map(|it| it.states.iter().map(|to| Effect { agent: it.agent, to }));
        effects.filter_map(|effect| self.by_effect.get(&effect)).flatten().copied()
    }

    /// The events that the globs match. Each glob that matches none gets a warning.
    fn named(&mut self, globs: &[Placed<String>], findings: &mut Findings) -> Option<Vec<EventId>> {
        let mut events = BTreeSet::new();
        for Placed { item: text, place } in globs {
            let (glob, mut matched) = (Glob::new(text), false);
            for (name, &id) in
                self.by_name.range(glob.prefix()..).take_while(|(name, _)| name.starts_with(glob.prefix()))
            {
                self.tests += 1;
                if glob.matches(name) {
                    matched = true;
                    events.insert(id);
                }
            }
            self.check_limits(*place, findings)?;
            if !matched {
                findings.warn_with(*place, format!("`{text}` matches no event"), || {
                    did_you_mean(text, self.by_name.keys().copied())
                });
            }
        }
        Some(events.into_iter().collect())
    }
}
