//! The catalog's structural checks. Once they pass, every id in it can index its list.

use crate::{
    AgentId, Catalog, Cost, Event, FormatError, Graph, Model, Pattern, Removal, Slot, StateSet, Table,
    error::ensure, strides,
};

impl Catalog {
    pub(crate) fn check(&self) -> Result<(), FormatError> {
        let model = &self.model;
        model.check()?;
        for graph in self.product.iter().chain(&self.projections) {
            graph.rows(model)?;
        }
        let whole = |product: &Graph| product.agents.len() == model.agents.len();
        ensure(self.product.iter().all(whole), "agents of the product")?;
        for guide in &self.guides {
            model.check_pattern(&guide.goal)?;
            for chain in &guide.chains {
                ensure(Cost::ZERO < chain.unit && chain.unit <= Cost::MAX_EVENT, "unit of a table")?;
                chain
                    .stages
                    .iter()
                    .flat_map(|stage| &stage.tables)
                    .try_for_each(|table| table.check(model))?;
            }
        }
        Ok(())
    }
}

impl Graph {
    /// How many states its agents have together.
    pub(crate) fn rows(&self, model: &Model) -> Result<u32, FormatError> {
        let mut seen = vec![false; model.agents.len()];
        let is_new =
            |agent: &AgentId| seen.get_mut(agent.index()).is_some_and(|it| !std::mem::replace(it, true));
        ensure(self.agents.iter().all(is_new), "agents of a graph")?;
        let ranks = strides(self.agents.iter().map(|&agent| model.state_count(agent)));
        ranks.map(|(_, rows)| rows).ok_or_else(|| FormatError::damaged("a graph has too many rows"))
    }
}

impl Table {
    fn check(&self, model: &Model) -> Result<(), FormatError> {
        for axis in &self.axes {
            let agent = model.agents.get(axis.agent.index());
            ensure(agent.is_some_and(|agent| agent.states.len() == axis.digits.len()), "axis of a table")?;
            ensure(axis.digits.iter().all(|&digit| digit < axis.radix), "digit of a table")?;
        }
        let size = strides(self.axes.iter().map(|axis| axis.radix as usize));
        ensure(size.is_some_and(|(_, size)| u64::from(size) * 2 == self.distances.len), "size of a table")
    }
}

impl Model {
    fn check(&self) -> Result<(), FormatError> {
        ensure(!self.agents.is_empty(), "number of agents")?;
        for agent in &self.agents {
            let count = agent.states.len();
            ensure(count > 0 && lists_states(&agent.marked, count), "states of an agent")?;
            ensure(agent.start.is_none_or(|start| start.index() < count), "start of an agent")?;
        }
        let is_state = |slot: &Slot| slot.vacant.index() < self.state_count(slot.agent);
        ensure(self.slots.iter().all(is_state), "vacant state of a load slot")?;
        self.events.iter().try_for_each(|event| self.check_event(event))?;
        let failures = self.failure_modes.iter().map(|mode| &mode.removal);
        self.constraints.iter().chain(failures).try_for_each(|removal| self.check_removal(removal))?;
        self.tasks.iter().try_for_each(|task| self.check_pattern(&task.goal))
    }

    fn check_event(&self, event: &Event) -> Result<(), FormatError> {
        ensure(event.cost <= Cost::MAX_EVENT, "cost of an event")?;
        ensure(self.lists_agents(event.by.iter().copied()), "agents of an event")?;
        let effects = &event.effects;
        let sound = !effects.is_empty()
            && self.lists_agents(effects.iter().map(|effect| effect.agent))
            && effects.iter().all(|effect| effect.to.index() < self.state_count(effect.agent));
        ensure(sound, "effects of an event")?;
        self.check_pattern(&event.guard)
    }

    fn check_removal(&self, removal: &Removal) -> Result<(), FormatError> {
        let scopes = removal.capacities.iter().filter_map(|capacity| capacity.scope.as_ref()).flatten();
        for cut in removal.cuts.iter().chain(scopes) {
            ensure(cut.event.index() < self.events.len(), "event of a cut")?;
            self.check_pattern(&cut.when)?;
        }
        removal.capacities.iter().try_for_each(|capacity| self.check_pattern(&capacity.members))
    }

    fn check_pattern(&self, pattern: &Pattern) -> Result<(), FormatError> {
        let sound = self.lists_agents(pattern.agents())
            && !pattern.is_impossible()
            && pattern.conditions().iter().all(|it| lists_states(&it.states, self.state_count(it.agent)));
        ensure(sound, "pattern")
    }

    /// Whether these are agents of the model, strictly ascending.
    fn lists_agents(&self, agents: impl Iterator<Item = AgentId> + Clone) -> bool {
        agents.clone().is_sorted_by(|a, b| a < b)
            && agents.last().is_none_or(|id| id.index() < self.agents.len())
    }
}

fn lists_states(states: &StateSet, count: usize) -> bool {
    states.iter().is_sorted_by(|a, b| a < b)
        && states.as_slice().last().is_none_or(|last| last.index() < count)
}
