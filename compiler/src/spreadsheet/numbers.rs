//! Numbers with a decimal point or a decimal comma. `1,234` is never guessed at.

use sgraph_format::Cost;

use super::Cell;
use crate::source::Findings;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// This mark, and the one that then separates thousands.
    fn letters(self) -> (char, char) {
        if self == Self::Point { ('.', ',') } else { (',', '.') }
    }

    /// The number in plain form, if the text is one under this mark.
    fn plain(self, text: &str) -> Option<String> {
        let (mark, other) = self.letters();
        let (whole, fraction) =
            text.split_once(mark).map_or((text, None), |(whole, rest)| (whole, Some(rest)));
        let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'']).collect();
        let grouped = |groups: &[&str]| {
            (1..=3).contains(&groups[0].len())
                && !groups[0].starts_with('0')
                && groups[1..].iter().all(|it| it.len() == 3)
        };
        let plain = groups.concat() + &fraction.map(|digits| format!(".{digits}")).unwrap_or_default();
        let is_number = Cost::parse(&plain) != Err(sgraph_format::CostError::NotANumber);
        (is_number && (groups.len() == 1 || grouped(&groups))).then_some(plain)
    }
}

pub(super) fn looks_numeric(text: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma].into_iter().any(|mark| mark.plain(text).is_some())
}

/// How one file writes its numbers.
pub(super) struct Convention {
    /// `None` if neither the plant nor the file shows it.
    mark: Option<DecimalMark>,
    stated: bool,
    /// Commas separate the cells and mark no decimals, so a point is just a point.
    points_expected: bool,
}

impl Convention {
    /// Takes the `stated` mark, or else the one that all of the unambiguous numbers use.
    pub(super) fn new<'a>(
        stated: Option<DecimalMark>,
        delimiter: u8,
        texts: impl Iterator<Item = &'a str>,
    ) -> Self {
        let (mut points, mut commas) = (false, false);
        for text in texts {
            let [point, comma] =
                [DecimalMark::Point, DecimalMark::Comma].map(|mark| mark.plain(text).is_some());
            points |= point && !comma;
            commas |= comma && !point;
        }
        let shown =
            (points != commas).then_some(if points { DecimalMark::Point } else { DecimalMark::Comma });
        Self {
            mark: stated.or(shown),
            stated: stated.is_some(),
            points_expected: delimiter == b',' && !commas,
        }
    }

    /// The number with a decimal point and no separators.
    pub(super) fn plain(&self, Cell { text, place }: &Cell, findings: &mut Findings) -> Option<String> {
        let allowed =
            |mark: DecimalMark| mark.plain(text).filter(|_| !self.stated || self.mark == Some(mark));
        let plain = match (allowed(DecimalMark::Point), allowed(DecimalMark::Comma), self.mark) {
            (None, None, _) => {
                let help = || "a cell holds a number alone, or is empty where there is no route".into();
                return findings.error_with(*place, format!("the cost `{text}` is not a number"), help);
            }
            (Some(plain), None, _) | (None, Some(plain), _) => plain,
            (Some(plain), Some(same), _) if plain == same => plain,
            (Some(plain), _, Some(DecimalMark::Point)) | (_, Some(plain), Some(DecimalMark::Comma)) => plain,
            (Some(plain), _, None) if text.contains('.') && self.points_expected => plain,
            (Some(point), Some(comma), None) => {
                let help = || {
                    "say which mark is the decimal one: moves = { file = \"...\", decimal = \",\" }".into()
                };
                return findings.error_with(
                    *place,
                    format!("the cost `{text}` is ambiguous: it could be {point} or {comma}"),
                    help,
                );
            }
        };
        Some(plain)
    }

    pub(super) fn read(&self, cell: &Cell, findings: &mut Findings) -> Option<Cost> {
        let (Cell { text, place }, plain) = (cell, self.plain(cell, findings)?);
        let parsed = findings
            .accept(*place, Cost::parse(&plain).map_err(|error| format!("the cost `{text}` {error}")))?;
        if parsed.rounded {
            findings.warn(*place, format!("the cost {text} is rounded to six places: {}", parsed.cost));
        }
        Some(parsed.cost)
    }
}
