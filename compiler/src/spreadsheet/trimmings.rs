//! The rows around a table that are no part of it: notes and totals.

use super::grid::{Cell, filled};

const TOTALS: &[&str] = &[
    "total",
    "totals",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "gesamtsumme",
    "gesamtergebnis",
    "ergebnis",
    "totale",
    "totaal",
    "totalt",
    "somme",
    "suma",
    "summa",
    "soma",
    "razem",
    "celkem",
    "average",
    "mean",
    "итого",
    "合计",
    "合計",
    "σ",
];

/// Text of this many words is a sentence and no name.
const SENTENCE_WORDS: usize = 4;

/// Whether the cell labels totals, as `Total:`, `Grand Total` and `Total (3 rows)` do.
pub(super) fn is_total(cell: &Cell) -> bool {
    let text: String = cell.text.to_lowercase();
    let words: Vec<&str> = text.split([' ', ':']).filter(|word| !word.is_empty()).collect();
    [words.first(), words.last()].into_iter().flatten().any(|word| TOTALS.contains(word))
}

/// Whether the row is a remark, such as `Source: survey of May`.
pub(super) fn is_note(row: &[Cell]) -> bool {
    let cells: Vec<&Cell> = filled(row).collect();
    let is_prose = |text: &str| {
        text.contains(": ") || text.starts_with('*') || text.split_whitespace().count() >= SENTENCE_WORDS
    };
    matches!(cells[..], [only] if is_prose(&only.text))
        || cells.first().is_some_and(|it| it.text.starts_with("# "))
}
