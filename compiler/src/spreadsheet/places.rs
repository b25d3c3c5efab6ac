//! Matches a spreadsheet's names to an agent's states.

use std::collections::HashMap;

use super::Cell;
use crate::source::Place;

/// Spreadsheets change the case of headings, so case counts only where two states differ in nothing else.
#[derive(Default)]
pub(crate) struct Places<'a> {
    /// Empty while a file is asked which places it has.
    pub(super) states: &'a [String],
    /// The states by their names in lower case.
    folded: HashMap<String, Vec<&'a str>>,
}

/// One end of a route.
#[derive(Clone, Copy)]
pub(crate) struct End<'a> {
    /// The state's name, or else the cell's own text.
    pub(crate) name: &'a str,
    pub(crate) is_state: bool,
    pub(crate) place: Place,
}

impl<'a> Places<'a> {
    pub(crate) fn new(states: &'a [String]) -> Self {
        let mut folded: HashMap<String, Vec<&'a str>> = HashMap::new();
        states.iter().for_each(|state| folded.entry(state.to_lowercase()).or_default().push(state));
        Self { states, folded }
    }

    /// The state of this name.
    pub(super) fn find(&self, name: &str) -> Option<&'a str> {
        match self.folded.get(&name.to_lowercase())?.as_slice() {
            [only] => Some(only),
            several => several.iter().copied().find(|&state| state == name),
        }
    }

    pub(super) fn are_known(&self) -> bool {
        !self.states.is_empty()
    }

    pub(super) fn has(&self, cell: &Cell) -> bool {
        self.find(&cell.text).is_some()
    }

    /// Until the states are known, any text may name one.
    pub(super) fn may_have(&self, cell: &Cell) -> bool {
        if self.are_known() { self.has(cell) } else { !cell.text.is_empty() }
    }

    pub(crate) fn end(&self, cell: &'a Cell) -> End<'a> {
        let state: Option<&str> = self.find(&cell.text);
        End { name: state.unwrap_or(&cell.text), is_state: state.is_some(), place: cell.place }
    }

    /// Whether two cells name one place.
    pub(super) fn same(&self, a: &'a Cell, b: &'a Cell) -> bool {
        match self.are_known() {
            true => self.end(a).name == self.end(b).name,
            false => a.text.to_lowercase() == b.text.to_lowercase(),
        }
    }
}
