//! An agent's own moves, listed or from a spreadsheet.

use std::{ops::Range, rc::Rc};

use sgraph_format::{AgentId, Cost, StateId};

use super::{Bindings, Grounder, Placed};
use crate::{
    limits,
    read::syntax::{MoveSyntax, SheetSyntax, Word},
    source::Place,
    spreadsheet::{DecimalMark, Places, Sheet},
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
            MoveSyntax::Spreadsheet(sheet) => self.sheet_moves(agent, sheet, bindings).map(|()| &sheet.by)?,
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

    fn add_moves(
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

    fn sheet_moves(&mut self, agent: AgentId, syntax: &SheetSyntax, bindings: &Bindings<'a>) -> Option<()> {
        let scale =
            syntax.scale.as_ref().map_or(Some(Cost::ONE), |scale| self.decimal(scale, bindings, "scale"));
        let mark = match syntax.decimal.as_ref().map(|word| (word.text.as_str(), word.place)) {
            None => None,
            Some((".", _)) => Some(DecimalMark::Point),
            Some((",", _)) => Some(DecimalMark::Comma),
            Some((_, place)) => return self.findings.error(place, "`decimal` is \".\" or \",\""),
        };
        let sheet = self.sheet(syntax, bindings)?;
        let states = self.ground.agents[agent.index()].item.states.clone();
        if states.is_empty() {
            return None;
        }
        let (places, before) = (Places::new(&states), self.ground.moves[agent.index()].len());
        for route in sheet.routes(&places, mark, self.findings)? {
            if syntax.subset && places.find(route.from).and(places.find(route.to)).is_none() {
                continue;
            }
            let [from, to] = [route.from, route.to].map(|cell| {
                self.state_named(
                    agent,
                    places.name(cell),
                    cell.place,
                    "`subset = true` skips the places that an agent lacks",
                )
            });
            let cost = route.cost.times(scale?).filter(|&cost| cost <= Cost::MAX_EVENT);
            let cost = cost.or_else(|| {
                self.findings.error(route.place, "scaled, this cost is above the limit of 1000000000")
            });
            if let (Some(from), Some(to), Some(cost)) = (from, to, cost) {
                self.add_moves(agent, [from, to], syntax.both_ways, cost, route.place)?;
            }
        }
        if self.ground.moves[agent.index()].len() == before && !self.findings.has_errors() {
            let name = &self.ground.agents[agent.index()].item.name;
            self.findings.warn(syntax.file.place, format!("this file gives agent `{name}` no move"));
        }
        Some(())
    }

    /// Reads each file once, however many agents share it.
    fn sheet(&mut self, syntax: &SheetSyntax, bindings: &Bindings<'a>) -> Option<Rc<Sheet>> {
        let name = self.fill(&syntax.file, bindings)?.into_owned();
        if let Some(sheet) = self.sheets.get(&name) {
            return sheet.clone();
        }
        let path = self.directory.join(&name);
        // Asked first, because opening a pipe would wait for a writer.
        let special = path.metadata().is_ok_and(|metadata| !metadata.is_file());
        let loaded = if special { Err("it is not a regular file".into()) } else { self.findings.load(&path) };
        let loaded = loaded.map_err(|reason| format!("cannot read {}: {reason}", path.display()));
        let sheet = self
            .findings
            .accept(syntax.file.place, loaded)
            .map(|(file, text)| Rc::new(Sheet::new(file, text)));
        self.sheets.insert(name, sheet.clone());
        sheet
    }
}
