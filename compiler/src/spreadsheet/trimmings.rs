//! The rows around a table that are no part of it: notes, units and totals.

use super::vocabulary;
use super::{
    grid::{Cell, filled},
    numbers::looks_numeric,
    units::Notation,
};

/// Text of this many words is a sentence and no name.
const SENTENCE_WORDS: usize = 4;

/// Whether the cell labels totals, as `Total:`, `Grand Total` and `Total (3 rows)` do.
pub(super) fn is_total(cell: &Cell) -> bool {
    let text: String = cell.text.to_lowercase();
    let words: Vec<&str> = text.split([' ', ':']).filter(|word| !word.is_empty()).collect();
    [words.first(), words.last()].into_iter().flatten().any(|word| vocabulary::TOTALS.has(word))
}

/// The same, with no word that could make it a name, as in `Total station`.
pub(super) fn is_only_total(cell: &Cell) -> bool {
    let label: String = cell.text.split(['(', ':']).next().unwrap_or_default().to_lowercase();
    is_total(cell) && label.split_whitespace().all(|word| vocabulary::TOTALS.has(word) || word == "grand")
}

/// Whether the row is a remark, such as `Source: survey of May`.
pub(super) fn is_note(row: &[Cell]) -> bool {
    let cells: Vec<&Cell> = filled(row).collect();
    let is_prose = |text: &str| {
        text.contains(": ") || text.starts_with('*') || text.split_whitespace().count() >= SENTENCE_WORDS
    };
    matches!(cells[..], [only] if is_prose(&only.text))
        || cells
            .first()
            .and_then(|it| it.text.strip_prefix("# "))
            .is_some_and(|it| it.starts_with(char::is_alphabetic))
}

/// Whether the row gives the units of the headings above it, as `-,-,[min]` does.
pub(super) fn is_units_row(row: &[Cell]) -> bool {
    let is_unit = |cell: &Cell| Notation::parse(&cell.text, None).is_some();
    let is_filler = |cell: &Cell| {
        let text: String = cell.text.to_lowercase();
        let word: &str = text.trim_end_matches(':');
        let is_rate: bool = word.split_once('/').is_some_and(|(_, per)| Notation::parse(per, None).is_some());
        is_rate
            || word.starts_with(['[', '('])
            || vocabulary::FILLERS.has(word)
            || vocabulary::UNIT.has(word)
            || vocabulary::MONEY.has(word)
    };
    (filled(row).any(is_unit) || is_dashes(row))
        && filled(row).all(|cell| !looks_numeric(&cell.text) && (is_unit(cell) || is_filler(cell)))
}

/// Whether the row is only dashes, which say that no column has a unit.
pub(super) fn is_dashes(row: &[Cell]) -> bool {
    filled(row).all(|cell| cell.text.chars().all(|letter| matches!(letter, '-' | '–' | '—')))
}
