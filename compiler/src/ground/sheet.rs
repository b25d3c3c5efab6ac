//! The CSV files that a plant names, and an agent's moves from one.

use std::{collections::HashMap, path::PathBuf, rc::Rc, sync::Arc};

use sgraph_format::{AgentId, Cost};

use super::{Bindings, Grounder};
use crate::{
    read::syntax::{SheetSyntax, Word},
    source::{FileId, Place},
    spreadsheet::{Cell, DecimalMark, Keys, Places, Sheet, Table},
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
        let keys: Option<Keys> = self.sheet_keys(syntax, bindings);
        let (sheet, keys): (Rc<Sheet>, Keys) = (self.sheet(&syntax.file, bindings)?, keys?);
        let states: Vec<String> = self.ground.agents[agent.index()].item.states.clone();
        if states.is_empty() {
            return None;
        }
        let (places, before): (Places<'_>, usize) =
            (Places::new(&states), self.ground.moves[agent.index()].len());
        for route in sheet.routes(&places, &keys, &self.ground.unit, self.findings)? {
            if syntax.subset && !(route.from.is_state && route.to.is_state) {
                continue;
            }
            let advice: &str = "`subset = true` skips the places that an agent lacks";
            let [from, to] =
                [route.from, route.to].map(|end| self.state_named(agent, end.name, end.place, advice));
            let cost: Option<Cost> =
                route.cost.times(keys.scale.unwrap_or(Cost::ONE)).filter(|&cost| cost <= Cost::MAX_EVENT);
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

    fn sheet_keys(&mut self, syntax: &SheetSyntax, bindings: &Bindings<'_>) -> Option<Keys> {
        let scale: Option<Option<Cost>> =
            syntax.scale.as_ref().map(|scale| self.decimal(scale, bindings, "scale"));
        let decimal: Option<DecimalMark> =
            match syntax.decimal.as_ref().map(|word| (word.text.as_str(), word.place)) {
                None => None,
                Some((".", _)) => Some(DecimalMark::Point),
                Some((",", _)) => Some(DecimalMark::Comma),
                Some((_, place)) => return self.findings.error(place, "`decimal` is \".\" or \",\""),
            };
        let mut filled = |words: &[Word]| -> Option<Vec<Cell>> {
            let cell =
                |word: &Word| Some(Cell { text: self.fill(word, bindings)?.into_owned(), place: word.place });
            words.iter().map(cell).collect()
        };
        Some(Keys {
            ends: [filled(syntax.ends[0].as_slice())?.pop(), filled(syntax.ends[1].as_slice())?.pop()],
            cost: filled(syntax.cost.as_slice())?.pop(),
            ignore: filled(&syntax.ignore)?,
            unit: filled(syntax.unit.as_slice())?.pop(),
            no_route: syntax.no_route.as_deref().map_or(Some(None), |words| filled(words).map(Some))?,
            scale: scale.map_or(Some(None), |scale| scale.map(Some))?,
            decimal,
        })
    }

    /// The file of moves that `name` names.
    pub(super) fn sheet(&mut self, name: &Word, bindings: &Bindings<'_>) -> Option<Rc<Sheet>> {
        let (file, text): (FileId, Arc<str>) = self.load(name, bindings)?;
        Some(Rc::clone(self.files.sheets.entry(file).or_insert_with(|| Rc::new(Sheet::new(file, &text)))))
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
