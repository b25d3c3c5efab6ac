//! From a task to the agents and capabilities of a plant.

use sgraph_format::{AgentId, Condition, Cost, Pattern, StateId};
use specter_run::internal::Omission;

use super::{Event, Fact, Operator, Style, Task, Variable, cases::Splitter, order::causal_order};
use crate::{
    import::{
        allowance::Allowance,
        draft::{Assignments, Draft, DraftAgent, DraftCapability, Namer},
        formula::Formula,
        sas_names,
    },
    limits,
    source::{Findings, Place},
};

/// With more events than this, conditions keep their lists of states.
const MAX_SPELLED_OUT: usize = 20_000;

impl Task {
    /// `whole` is blamed if the task as a whole is too large.
    pub(in crate::import) fn into_draft(mut self, whole: Place, findings: &mut Findings) -> Option<Draft> {
        let mut events: Vec<Event> = self.events(findings)?;
        if self.style == Style::Strips
            && self.operators.iter().flat_map(Operator::conditions).all(Formula::is_true)
        {
            events = spelled_out(events);
        }
        let goal: Pattern = self.goal_pattern(&mut events, findings)?;
        if let Style::Timed(Some(omission)) = self.style {
            self.add_variable(Omission::AGENT, vec![omission.state().into()]);
        }
        if !self.variables.iter().any(|variable| variable.kept) {
            self.add_variable("goal", vec!["reached".into()]);
        }
        let mut order: Vec<AgentId> = match self.style {
            Style::Verbatim => AgentId::range(self.variables.len()).collect(),
            _ => causal_order(self.variables.len(), &events, &goal),
        };
        order.retain(|agent| self.variables[agent.index()].kept);
        let states: usize = order.iter().map(|agent| self.variables[agent.index()].range.len()).sum();
        let fits: Result<(), String> = limits::AGENTS.check(order.len()).and(limits::STATES.check(states));
        findings.accept(whole, fits.map_err(|limit| format!("the task is {limit}")))?;
        Some(self.draft(&order, &events, &goal))
    }

    fn events(&self, findings: &mut Findings) -> Option<Vec<Event>> {
        let allowance: Allowance = Allowance::default();
        let mut events: Vec<Event> = Vec::new();
        for (number, Operator { name, place, .. }) in self.operators.iter().enumerate() {
            let cases: Option<Vec<Event>> = Splitter { task: self, allowance: &allowance }.events(number);
            let conditions = cases.iter().flatten().flat_map(|event| event.guard.conditions());
            allowance.keep(cases.iter().flatten().map(|event| event.effects.len()).sum());
            allowance.keep(conditions.map(|condition| condition.states.len()).sum());
            allowance.check(findings, *place, || format!("`{name}`"))?;
            let Some(cases) = cases else {
                return findings.error_with(
                    *place,
                    format!("`{name}` is {}", limits::CASES.complaint()),
                    || {
                        "each case of its precondition and of its effects' conditions is an event; \
                     an action that deals with one object at a time needs far fewer"
                            .into()
                    },
                );
            };
            if let Some(Event { cost, .. }) = cases.iter().find(|event| event.cost > Cost::MAX_EVENT) {
                return findings
                    .error(*place, format!("`{name}` costs {cost}, above the limit of {}", Cost::MAX_EVENT));
            }
            events.extend(cases);
            let fits: Result<(), String> = limits::EVENTS.check(events.len());
            findings.accept(*place, fits.map_err(|limit| format!("`{name}` takes the task {limit}")))?;
        }
        Some(events)
    }

    fn draft(&self, order: &[AgentId], events: &[Event], goal: &Pattern) -> Draft {
        let variables: Vec<&Variable> = order.iter().map(|agent| &self.variables[agent.index()]).collect();
        let described: Vec<(&str, Vec<&str>)> = (variables.iter())
            .map(|it| {
                (it.name.as_str(), it.range.iter().map(|value| it.values[value.index()].as_str()).collect())
            })
            .collect();
        let (mut names, mut agents): (Namer, Vec<DraftAgent>) = (Namer::default(), Vec::new());
        for ((variable, (_, values)), name) in
            variables.iter().zip(&described).zip(sas_names::agents(&described))
        {
            let mut namer: Namer = Namer::default();
            let states: Vec<String> =
                values.iter().map(|value| namer.fresh(&sas_names::state(value))).collect();
            let start: Option<String> = Some(states[variable.position(variable.start)].clone());
            agents.push(DraftAgent { name: names.fresh(&name), states, start, moves: Vec::new() });
        }
        let mut rank: Vec<usize> = vec![0; self.variables.len()];
        order.iter().enumerate().for_each(|(at, agent)| rank[agent.index()] = at);
        let assignments = |pattern: &Pattern| -> Assignments {
            let mut conditions: Vec<&Condition> = pattern.conditions().iter().collect();
            conditions.sort_by_key(|condition| rank[condition.agent.index()]);
            let named = |Condition { agent, states }: &Condition| {
                let at: usize = rank[agent.index()];
                let state = |value: StateId| agents[at].states[variables[at].position(value)].clone();
                (agents[at].name.clone(), states.iter().map(state).collect())
            };
            conditions.into_iter().map(named).collect()
        };
        let capability = |event: &Event| {
            let operator: Option<&Operator> = event.operator.map(|number| &self.operators[number]);
            let by = operator.iter().flat_map(|operator| &operator.by);
            DraftCapability {
                name: names.fresh(operator.map_or("(check goal)", |operator| &operator.name)),
                by: by.map(|agent| agents[rank[agent.index()]].name.clone()).collect(),
                from: assignments(&event.guard),
                to: assignments(&event.effects.iter().map(|&(agent, to)| Condition::is(agent, to)).collect()),
                cost: event.cost,
            }
        };
        let capabilities: Vec<DraftCapability> = events.iter().map(capability).collect();
        let goal: Assignments = assignments(goal);
        Draft {
            agents,
            capabilities,
            goal,
            makespan: matches!(self.style, Style::Timed(_)),
            ..Draft::default()
        }
    }
}

impl Variable {
    /// Where a value stands among those that it may have.
    fn position(&self, value: StateId) -> usize {
        self.range.as_slice().partition_point(|&other| other < value)
    }
}

/// One event for each choice of states from a guard's lists, unless that makes too many.
fn spelled_out(events: Vec<Event>) -> Vec<Event> {
    let copies = |event: &Event| {
        event.guard.conditions().iter().map(|it| it.states.len()).fold(1, usize::saturating_mul)
    };
    if events.iter().map(copies).fold(0, usize::saturating_add) > MAX_SPELLED_OUT {
        return events;
    }
    let mut spelled: Vec<Event> = Vec::new();
    for event in events {
        let mut guards: Vec<Pattern> = vec![event.guard.clone()];
        for Condition { agent, states } in event.guard.conditions().iter().filter(|it| it.states.len() > 1) {
            let choices: Vec<Pattern> =
                states.iter().map(|it| Pattern::from_iter([Condition::is(*agent, it)])).collect();
            guards = guards.iter().flat_map(|guard| choices.iter().map(|choice| guard.and(choice))).collect();
        }
        for guard in guards {
            let mut effects: Vec<Fact> = event.effects.clone();
            effects.retain(|&(agent, to)| guard.get(agent).is_none_or(|states| !states.contains(to)));
            spelled.extend((!effects.is_empty()).then_some(Event { guard, effects, ..event }));
        }
    }
    spelled
}
