//! Turns a goal formula into the one pattern that a plant's task has.

use sgraph_format::{AgentId, Condition, Cost, Pattern, StateId, StateSet};
use specter_run::internal::Omission;

use super::{Event, Fact, Style, Task, cases::Splitter};
use crate::{
    import::{allowance::Allowance, formula::Formula},
    limits,
    source::{Findings, Place},
};

const PENDING: StateId = StateId(0);
/// With more alternatives than this, or more pairs of one and an event, the goal is checked in steps of its own.
const MAX_FOLDED_ALTERNATIVES: usize = 1_024;
const MAX_FOLDED_PAIRS: usize = 200_000;

impl Task {
    /// The plant's goal. Where no pattern says it, this adds an agent that does, and events.
    pub(super) fn goal_pattern(
        &mut self,
        events: &mut Vec<Event>,
        findings: &mut Findings,
    ) -> Option<Pattern> {
        let Some(place) = self.goal.first().map(|part| part.place) else { return Some(Pattern::ANY) };
        let (unmet, possible): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.goal).into_iter().partition(|part| part.formula.is_false());
        let mut goal: Pattern =
            unmet.iter().map(|part| self.never(&part.text, part.place, findings)).collect();
        let formula: Formula<Fact> = Formula::all(possible.iter().map(|part| part.formula.clone()));
        let splitter = Splitter { task: self, allowance: &Allowance::default() };
        match splitter.patterns(&formula, &Pattern::ANY).as_deref() {
            Some([]) => {
                let texts: Vec<&str> = possible.iter().map(|part| part.text.as_str()).collect();
                goal.require(self.never(&texts.join(" with "), place, findings));
            }
            Some([only]) => goal = goal.and(only),
            Some(several)
                if !matches!(self.style, Style::Timed(_))
                    && several.len() <= MAX_FOLDED_ALTERNATIVES
                    && several.len() * events.len() <= MAX_FOLDED_PAIRS =>
            {
                goal = goal.and(&self.fold_into_events(several, events));
            }
            _ => {
                let checked: Result<Pattern, String> = self
                    .check_in_steps(&formula, events)
                    .ok_or_else(|| format!("a part of the goal is {}", limits::CASES.complaint()));
                goal = goal.and(&findings.accept(place, checked)?);
            }
        }
        Some(goal)
    }

    /// A condition that no event can meet, on an agent that is named after it.
    fn never(&mut self, text: &str, place: Place, findings: &mut Findings) -> Condition {
        let unless: &str = if self.style == Style::Timed(Some(Omission::Plans)) {
            ", unless by overlapping actions"
        } else {
            ""
        };
        findings.warn(place, format!("no plan can reach {text}{unless}"));
        Condition::is(self.add_variable(text, vec!["false".into(), "true".into()]), StateId(1))
    }

    /// Gives each event a copy for each alternative that it can complete, which also notes that it has.
    fn fold_into_events(&mut self, alternatives: &[Pattern], events: &mut Vec<Event>) -> Pattern {
        let start: Vec<StateId> = self.variables.iter().map(|variable| variable.start).collect();
        let flag: AgentId = self.add_variable("goal", vec!["pending".into(), "reached".into()]);
        let reached: StateId = StateId(1);
        if alternatives.iter().any(|alternative| alternative.matches(&start)) {
            self.variables[flag.index()].start = reached;
        }
        for event in std::mem::take(events) {
            let completing = |alternative: &Pattern| {
                let is_set = |agent: AgentId| event.effects.iter().any(|effect| effect.0 == agent);
                let lands_inside: bool =
                    event.effects.iter().all(|&(agent, to)| alternative.allows(agent, to));
                let guard: Pattern = event.guard.and(&alternative.project(|agent| !is_set(agent)));
                (lands_inside && alternative.agents().any(is_set) && !guard.is_impossible()).then_some(guard)
            };
            let mut guards: Vec<Pattern> = alternatives.iter().filter_map(completing).collect();
            if guards.contains(&event.guard) {
                guards = vec![event.guard.clone()];
            } else {
                events.push(event.clone());
            }
            let effects: Vec<Fact> = [&event.effects[..], &[(flag, reached)]].concat();
            events.extend(guards.into_iter().map(|guard| Event { guard, effects: effects.clone(), ..event }));
        }
        // What all alternatives ask for guides the search.
        let shared = alternatives[0].agents().filter_map(|agent| {
            let each: Vec<&StateSet> = alternatives.iter().map(|it| it.get(agent)).collect::<Option<_>>()?;
            Some(Condition { agent, states: each.iter().flat_map(|states| states.iter()).collect() })
        });
        shared.chain([Condition::is(flag, reached)]).collect()
    }

    /// Adds free events that check one conjunct after another, while nothing else may happen.
    fn check_in_steps(&mut self, formula: &Formula<Fact>, events: &mut Vec<Event>) -> Option<Pattern> {
        let splitter = Splitter { task: self, allowance: &Allowance::default() };
        let (mut plain, mut stages): (Pattern, Vec<Vec<Pattern>>) = (Pattern::ANY, Vec::new());
        for conjunct in formula.conjuncts() {
            match splitter.patterns(conjunct, &Pattern::ANY)? {
                only if only.len() == 1 && !plain.and(&only[0]).is_impossible() => {
                    plain = plain.and(&only[0])
                }
                alternatives => stages.push(alternatives),
            }
        }
        let between = (1..stages.len()).map(|done| format!("checked_{done}"));
        let values: Vec<String> =
            ["pending".into()].into_iter().chain(between).chain(["reached".into()]).collect();
        let flag: AgentId = self.add_variable("goal", values);
        events.iter_mut().for_each(|event| event.guard.require(Condition::is(flag, PENDING)));
        plain.require(Condition::is(flag, StateId::at(stages.len())));
        for (done, alternatives) in stages.into_iter().enumerate() {
            for mut guard in alternatives {
                guard.require(Condition::is(flag, StateId::at(done)));
                let effects: Vec<Fact> = vec![(flag, StateId::at(done + 1))];
                events.push(Event { operator: None, guard, effects, cost: Cost::ZERO });
            }
        }
        Some(plain)
    }
}
