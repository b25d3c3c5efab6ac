//! Agents and capabilities.

use std::collections::HashMap;

use sgraph_format::{Agent, AgentId, Effect, Event, Slot, StateId, StateSet};

use super::{Bindings, Grounder, Placed};
use crate::{
    limits,
    read::syntax::{AgentSyntax, CapabilitySyntax, Names},
    source::Place,
};

impl<'a> Grounder<'a> {
    pub(super) fn agent(&mut self, syntax: &'a AgentSyntax, bindings: &Bindings<'a>, _: Place) -> Option<()> {
        let (id, place) = (AgentId::at(self.ground.agents.len()), syntax.name.place);
        self.within(limits::AGENTS, id.index() + 1, place)?;
        let name = self.name(&syntax.name, bindings)?;
        if let Some(first) = self.agent_ids.get(&name).map(|first| self.ground.agents[first.index()].place) {
            self.findings.clash(
                place,
                format!("agent `{name}` is declared twice"),
                first,
                "each needs a name of its own",
            );
            return None;
        }
        self.agent_ids.insert(name.clone(), id);
        let (states, ids) = syntax
            .states
            .as_ref()
            .and_then(|states| self.states(states, bindings, place))
            .unwrap_or_default();
        self.state_ids.push(ids);
        self.ground.moves.push(Vec::new());
        self.ground.agents.push(Placed {
            item: Agent { name, marked: StateSet::all(states.len()), states, start: None },
            place,
        });

        let vacant: Option<StateId> = syntax.vacant.as_ref().and_then(|it| self.state_id(id, it, bindings));
        self.ground.slots.extend(vacant.map(|vacant| Slot { agent: id, vacant }));
        self.ground.agents[id.index()].item.start =
            syntax.start.as_ref().and_then(|start| self.state_id(id, start, bindings)).or(vacant);
        let marked = syntax.marked.as_ref().and_then(|marked| self.members(marked, bindings));
        if let Some(marked) = marked.and_then(|words| self.state_set(id, words, bindings)) {
            self.ground.agents[id.index()].item.marked = marked;
        }
        if let (Some(vacant), Some(word)) = (vacant, &syntax.vacant)
            && !self.ground.agents[id.index()].item.marked.contains(vacant)
        {
            self.findings.error::<()>(
                word.place,
                "a vacant slot has to be able to stay so: add this state to `marked`",
            );
        }
        for movement in &syntax.moves {
            self.movement(id, movement, bindings);
        }
        Some(())
    }

    fn states(
        &mut self,
        names: &'a Names,
        bindings: &Bindings<'a>,
        place: Place,
    ) -> Option<(Vec<String>, HashMap<String, StateId>)> {
        let words = self.members(names, bindings)?;
        if words.is_empty() {
            return self.findings.error(place, "an agent needs at least one state");
        }
        self.spent.states += words.len();
        self.within(limits::STATES, self.spent.states, place)?;
        let (mut states, mut ids) = (Vec::new(), HashMap::new());
        for word in words {
            // A bad name still counts as declared, so that its uses are not reported as well.
            let name = self.name(word, bindings).unwrap_or_else(|| word.text.clone());
            if ids.insert(name.clone(), StateId::at(states.len())).is_some() {
                self.findings.error::<()>(word.place, format!("state `{name}` is listed twice"));
            }
            states.push(name);
        }
        Some((states, ids))
    }

    pub(super) fn capability(
        &mut self,
        syntax: &'a CapabilitySyntax,
        bindings: &Bindings<'a>,
        place: Place,
    ) -> Option<()> {
        self.count_event(place)?;
        let name = syntax.name.as_ref().and_then(|name| self.name(name, bindings));
        let cost = syntax.cost.as_ref().and_then(|cost| self.decimal(cost, bindings, "cost"));
        let (guard, to) = (self.pattern(&syntax.from, bindings), self.pattern(&syntax.to, bindings));
        let by = self.agent_list(&syntax.by, bindings);
        for extra in syntax.to.iter().filter_map(|(_, states)| states.get(1)) {
            self.findings
                .error::<()>(extra.place, "a capability's `to` gives each agent one state, not a list");
        }
        let effects = to?
            .conditions()
            .iter()
            .map(|it| Some(Effect { agent: it.agent, to: it.states.single()? }))
            .collect::<Option<_>>()?;
        let event = Event { cost: cost?, name: name?, guard: guard?, effects, by: by? };
        self.ground.capabilities.push(Placed { item: event, place: syntax.name.as_ref()?.place });
        Some(())
    }

    pub(super) fn count_event(&mut self, place: Place) -> Option<()> {
        self.spent.events += 1;
        self.within(limits::EVENTS, self.spent.events, place)
    }
}
