//! Numbers with a decimal point or a decimal comma. `1,234` is never guessed at.

use std::fmt;

use sgraph_format::Cost;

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
        if let Some(magnitude) = text.strip_prefix(['-', '−']).filter(|it| !it.starts_with(['-', '−', '+']))
        {
            return Some(format!("-{}", self.plain(magnitude)?));
        }
        let (whole, fraction) =
            text.split_once(mark).map_or((text, None), |(whole, rest)| (whole, Some(rest)));
        let groups: Vec<&str> =
            whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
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
        texts: impl IntoIterator<Item = &'a str>,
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
    pub(super) fn plain(&self, text: &str) -> Result<String, Unclear> {
        let allowed =
            |mark: DecimalMark| mark.plain(text).filter(|_| !self.stated || self.mark == Some(mark));
        match (allowed(DecimalMark::Point), allowed(DecimalMark::Comma), self.mark) {
            (None, None, _) => Err(Unclear::NotANumber),
            (Some(plain), None, _) | (None, Some(plain), _) => Ok(plain),
            (Some(plain), Some(same), _) if plain == same => Ok(plain),
            (Some(plain), _, Some(DecimalMark::Point)) | (_, Some(plain), Some(DecimalMark::Comma)) => {
                Ok(plain)
            }
            (Some(plain), _, None) if text.contains('.') && self.points_expected => Ok(plain),
            (Some(point), Some(comma), None) => Err(Unclear::Ambiguous([point, comma])),
        }
    }

    /// This convention, or the `wider` one if no number here shows a mark.
    pub(super) fn or_else(self, wider: impl FnOnce() -> Self) -> Self {
        if self.mark.is_some() || self.points_expected { self } else { wider() }
    }
}

/// The advice for `1,234` where no key can name the decimal mark.
pub(super) const UNAMBIGUOUS_SPELLING: &str =
    "leave out a thousands separator, or add a zero after the decimals";

/// Why a text is not one number.
pub(super) enum Unclear {
    NotANumber,
    /// What it is under either mark.
    Ambiguous([String; 2]),
}

impl fmt::Display for Unclear {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotANumber => formatter.write_str("is not a number"),
            Self::Ambiguous([point, comma]) => {
                write!(formatter, "is ambiguous: it could be {point} or {comma}")
            }
        }
    }
}
