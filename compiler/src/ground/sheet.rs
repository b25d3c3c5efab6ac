//! The CSV files that a plant names, and an agent's moves from one.

use std::{collections::HashMap, path::PathBuf, rc::Rc, sync::Arc};

use sgraph_format::{AgentId, Cost};

use super::{Bindings, Grounder};
use crate::{
    read::{sheet::SheetSyntax, syntax::Word},
    source::{FileId, Place},
    spreadsheet::{DecimalMark, Places, Sheet, Table},
};

/// Each file is read once, however often it is named. `None` stands for an error that has been reported.
#[derive(Default)]
pub(super) struct Files {
    texts: HashMap<String, Option<(FileId, Arc<str>)>>,
    sheets: HashMap<FileId, Rc<Sheet>>,
    tables: HashMap<FileId, Option<Rc<Table>>>,
}

impl Grounder<'_> {
    pub(super) fn sheet_moves(
        &mut self,
        agent: AgentId,
        syntax: &SheetSyntax,
        bindings: &Bindings<'_>,
    ) -> Option<()> {
        let scale =
            syntax.scale.as_ref().map_or(Some(Cost::ONE), |scale| self.decimal(scale, bindings, "scale"));
        let mark = match syntax.decimal.as_ref().map(|word| (word.text.as_str(), word.place)) {
            None => None,
            Some((".", _)) => Some(DecimalMark::Point),
            Some((",", _)) => Some(DecimalMark::Comma),
            Some((_, place)) => return self.findings.error(place, "`decimal` is \".\" or \",\""),
        };
        let sheet = self.sheet(&syntax.file, bindings)?;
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

    /// The file of moves that `name` names.
    pub(super) fn sheet(&mut self, name: &Word, bindings: &Bindings<'_>) -> Option<Rc<Sheet>> {
        let (file, text): (FileId, Arc<str>) = self.load(name, bindings)?;
        Some(Rc::clone(self.files.sheets.entry(file).or_insert_with(|| Rc::new(Sheet::new(file, text)))))
    }

    /// The file with a row of headings that `name` names.
    pub(super) fn table(&mut self, name: &Word, bindings: &Bindings<'_>) -> Option<Rc<Table>> {
        let (file, text): (FileId, Arc<str>) = self.load(name, bindings)?;
        let read = || Table::read(file, text, self.findings).map(Rc::new);
        self.files.tables.entry(file).or_insert_with(read).clone()
    }

    /// The text of a regular file, named relative to the plant.
    fn load(&mut self, name: &Word, bindings: &Bindings<'_>) -> Option<(FileId, Arc<str>)> {
        let (place, name): (Place, String) = (name.place, self.fill(name, bindings)?.into_owned());
        let path: PathBuf = self.directory.join(&name);
        let read = || {
            // Asked first, because opening a pipe would wait for a writer.
            let loaded: Result<(FileId, Arc<str>), String> = match path.metadata() {
                Ok(metadata) if !metadata.is_file() => Err("it is not a regular file".into()),
                _ => self.findings.load(&path),
            };
            self.findings
                .accept(place, loaded.map_err(|reason| format!("cannot read {}: {reason}", path.display())))
        };
        self.files.texts.entry(name).or_insert_with(read).clone()
    }
}
