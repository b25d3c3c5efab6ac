//! An agent's own moves, listed or from a spreadsheet.

use sgraph_format::{AgentId, Cost, Event, Pattern, StateId};

use super::{Bindings, Grounder, Placed, patterns::Changes};
use crate::{
    limits,
    read::syntax::{Lanes, MoveSyntax, Templated},
    source::Place,
};

impl Grounder<'_> {
    pub(super) fn moves<'s>(
        &mut self,
        agent: AgentId,
        entry: &'s Templated<MoveSyntax>,
        outer: &Bindings<'s>,
    ) {
        self.expand(entry, outer, |this, syntax, bindings, place| {
            let first: usize = this.ground.moves[agent.index()].len();
            let added: Option<()> = match &syntax.lanes {
                Lanes::Spreadsheet(sheet) => this.sheet_moves(agent, sheet, bindings),
                Lanes::Listed { from, to, both_ways, cost } => {
                    let place: Place =
                        if bindings.blame(from) == from.place { place } else { bindings.blame(from) };
                    let [from, to]: [Option<StateId>; 2] =
                        [from, to].map(|it| this.state_id(agent, it, bindings));
                    let cost: Cost = this.cost(cost.as_ref()?, bindings)?;
                    this.add_moves(agent, [from?, to?], *both_ways, cost, place)
                }
            };
            if syntax.by.is_empty() && syntax.when.is_empty() && syntax.effect.is_empty() {
                return added;
            }
            let plain: Vec<Placed<Event>> = this.ground.moves[agent.index()].split_off(first);
            this.spent.events -= plain.len();
            this.add_joint_moves(agent, plain, syntax, bindings, place)
        });
    }

    /// Adds moves with what they ask of other agents.
    fn add_joint_moves(
        &mut self,
        agent: AgentId,
        plain: Vec<Placed<Event>>,
        syntax: &MoveSyntax,
        bindings: &Bindings<'_>,
        place: Place,
    ) -> Option<()> {
        let by: Option<Vec<AgentId>> = self.by(&syntax.by, bindings);
        let when: Option<Pattern> = self.guard(&syntax.when, bindings);
        let changes: Option<Changes> = self.changes(&syntax.effect, bindings, "a move's `effect`");
        let (by, when, changes): (Vec<AgentId>, Pattern, Changes) = (by?, when?, changes?);
        if when.agents().chain(changes.agents()).any(|it| it == agent) {
            return self
                .findings
                .error(place, "`when` and `effect` are about other agents than the one that moves");
        }
        let involved: usize = by.len() + when.agents().count() + changes.agents().count();
        self.spent.members = self.spent.members.saturating_add(plain.len().saturating_mul(involved));
        self.within(limits::MEMBERS, self.spent.members, place)?;
        for Placed { item: mut event, place } in plain {
            event.guard = event.guard.and(&when);
            event.effects.extend(changes.effects.iter().copied());
            event.effects.sort_unstable();
            event.by.clone_from(&by);
            let events: Vec<Event> = self.unfold(event, &changes.increments, place)?;
            self.ground.moves[agent.index()].extend(events.into_iter().map(|item| Placed { item, place }));
        }
        Some(())
    }

    pub(super) fn add_moves(
        &mut self,
        agent: AgentId,
        [a, b]: [StateId; 2],
        both_ways: bool,
        cost: Cost,
        place: Place,
    ) -> Option<()> {
        for (from, to) in [(a, b), (b, a)].into_iter().take(1 + usize::from(both_ways)) {
            self.check_room_for_events(1, place)?;
            self.spent.events += 1;
            let event = self.ground.agents[agent.index()].item.movement(agent, [from, to], cost, Vec::new());
            self.ground.moves[agent.index()].push(Placed { item: event, place });
        }
        Some(())
    }
}
