//! Matches a spreadsheet's names to an agent's states.

use std::collections::HashMap;

use super::Cell;

/// Spreadsheets change the case of headings, so case counts only where two states differ in nothing else.
pub(crate) struct Places<'a> {
    /// The states by their names in lower case.
    folded: HashMap<String, Vec<&'a str>>,
}

impl<'a> Places<'a> {
    pub(crate) fn new(states: &'a [String]) -> Self {
        let mut folded: HashMap<String, Vec<&'a str>> = HashMap::new();
        states.iter().for_each(|state| folded.entry(state.to_lowercase()).or_default().push(state));
        Self { folded }
    }

    /// The state that the cell names.
    pub(crate) fn find(&self, cell: &Cell) -> Option<&'a str> {
        match self.folded.get(&cell.text.to_lowercase())?.as_slice() {
            [only] => Some(only),
            several => several.iter().copied().find(|&state| state == cell.text),
        }
    }

    /// That state's name, or else the cell's own text.
    pub(crate) fn name<'c>(&self, cell: &'c Cell) -> &'c str
    where
        'a: 'c,
    {
        self.find(cell).unwrap_or(&cell.text)
    }
}
