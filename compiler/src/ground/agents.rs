//! Agents and capabilities.

use std::collections::HashMap;

use sgraph_format::{Agent, AgentId, Cost, Event, Pattern, Slot, StateId, StateSet};

use super::{
    Bindings, Grounder, Placed,
    counters::counter,
    patterns::Changes,
    sets::{Member, Set},
};
use crate::{
    limits,
    read::syntax::{AgentSyntax, CapabilitySyntax, Names},
    source::Place,
};

impl Grounder<'_> {
    /// Declares an agent, without its moves.
    pub(super) fn agent(&mut self, syntax: &AgentSyntax, bindings: &Bindings<'_>) -> Option<AgentId> {
        let (id, place) = (AgentId::at(self.ground.agents.len()), bindings.origin(&syntax.name));
        self.within(limits::AGENTS, id.index() + 1, place)?;
        let name = self.name(&syntax.name, bindings)?;
        if let Some(first) = self.agent_ids.get(&name).map(|first| self.ground.agents[first.index()].place) {
            let reason: &str = match place == syntax.name.place {
                true => "each needs a name of its own",
                false => {
                    "each needs a name of its own; a row goes by its first cell, unless the set names a `column`"
                }
            };
            self.findings.clash(place, format!("agent `{name}` is declared twice"), first, reason);
            return None;
        }
        self.agent_ids.insert(name.clone(), id);
        let (states, ids) = syntax
            .states
            .as_ref()
            .and_then(|states| self.states(states, bindings, place))
            .unwrap_or_default();
        self.state_ids.push(ids);
        self.counters.push(counter(&states));
        self.ground.moves.push(Vec::new());
        self.ground.agents.push(Placed {
            item: Agent { name, marked: StateSet::all(states.len()), states, start: None },
            place,
        });

        let vacant: Option<StateId> = syntax.vacant.as_ref().and_then(|it| self.state_id(id, it, bindings));
        self.ground.slots.extend(vacant.map(|vacant| Slot { agent: id, vacant }));
        self.ground.agents[id.index()].item.start =
            syntax.start.as_ref().and_then(|start| self.state_id(id, start, bindings)).or(vacant);
        let marked: Option<StateSet> = syntax.marked.as_ref().and_then(|it| self.state_set(id, it, bindings));
        if let Some(marked) = marked {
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
        Some(id)
    }

    fn states(
        &mut self,
        names: &Names,
        bindings: &Bindings<'_>,
        place: Place,
    ) -> Option<(Vec<String>, HashMap<String, StateId>)> {
        let words: Set = self.members(names, bindings)?;
        if words.is_empty() {
            return self.findings.error(place, "an agent needs at least one state");
        }
        self.spent.states += words.len();
        self.within(limits::STATES, self.spent.states, place)?;
        let (mut states, mut ids) = (Vec::new(), HashMap::new());
        for Member { word, .. } in words.iter() {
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
        syntax: &CapabilitySyntax,
        bindings: &Bindings<'_>,
        place: Place,
    ) -> Option<()> {
        let name: Option<String> = syntax.name.as_ref().and_then(|name| self.name(name, bindings));
        let cost: Option<Cost> = syntax.cost.as_ref().and_then(|cost| self.cost(cost, bindings));
        let guard: Option<Pattern> = self.guard(&syntax.from, bindings);
        let changes: Option<Changes> = self.changes(&syntax.to, bindings, "a capability's `to`");
        let by: Option<Vec<AgentId>> = self.by(&syntax.by, bindings);
        let Changes { effects, increments } = changes?;
        let event: Event = Event { cost: cost?, name: name?, guard: guard?, effects, by: by? };
        let events: Vec<Event> = self.unfold(event, &increments, place)?;
        let place: Place = syntax.name.as_ref()?.place;
        self.ground.capabilities.extend(events.into_iter().map(|item| Placed { item, place }));
        Some(())
    }

    pub(super) fn check_room_for_events(&mut self, count: usize, place: Place) -> Option<()> {
        self.within(limits::EVENTS, self.spent.events.saturating_add(count), place)
    }
}
