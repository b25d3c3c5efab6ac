//! An agent's own moves, listed or from a spreadsheet.

use std::ops::Range;

use sgraph_format::{AgentId, Cost, StateId};

use super::{Bindings, Grounder, Placed};
use crate::{
    limits,
    read::syntax::{MoveSyntax, Word},
    source::Place,
};

/// The `by` of some of an agent's moves, with its variables filled in.
pub(super) struct PendingBy {
    agent: AgentId,
    moves: Range<usize>,
    names: Vec<Word>,
}

impl<'a> Grounder<'a> {
    pub(super) fn movement(
        &mut self,
        agent: AgentId,
        syntax: &MoveSyntax,
        bindings: &Bindings<'a>,
    ) -> Option<()> {
        let first: usize = self.ground.moves[agent.index()].len();
        let by: &[Word] = match syntax {
            MoveSyntax::Spreadsheet { sheet, by } => self.sheet_moves(agent, sheet, bindings).map(|()| by)?,
            MoveSyntax::Listed { from, to, both_ways, cost, by, place } => {
                let (from, to) = (self.state_id(agent, from, bindings), self.state_id(agent, to, bindings));
                let cost = self.decimal(cost.as_ref()?, bindings, "cost")?;
                self.add_moves(agent, [from?, to?], *both_ways, cost, *place).map(|()| by)?
            }
        };
        if let Some(place) = by.first().map(|word| word.place) {
            let moves: Range<usize> = first..self.ground.moves[agent.index()].len();
            self.spent.members = self.spent.members.saturating_add(moves.len().saturating_mul(by.len()));
            self.within(limits::MEMBERS, self.spent.members, place)?;
            let filled =
                |word: &Word| Some(Word { text: self.fill(word, bindings)?.into_owned(), place: word.place });
            let names: Vec<Word> = by.iter().map(filled).collect::<Option<_>>()?;
            self.pending_by.push(PendingBy { agent, moves, names });
        }
        Some(())
    }

    pub(super) fn resolve_by(&mut self) {
        for PendingBy { agent, moves, names } in std::mem::take(&mut self.pending_by) {
            let by: Vec<AgentId> = self.agent_list(&names, &Bindings::NONE).unwrap_or_default();
            self.ground.moves[agent.index()][moves]
                .iter_mut()
                .for_each(|event| event.item.by.clone_from(&by));
        }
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
            self.count_event(place)?;
            let event = self.ground.agents[agent.index()].item.movement(agent, [from, to], cost, Vec::new());
            self.ground.moves[agent.index()].push(Placed { item: event, place });
        }
        Some(())
    }
}
