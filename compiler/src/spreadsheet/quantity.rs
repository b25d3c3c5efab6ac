//! The forms that a cost takes in a cell.

use super::{
    numbers::looks_numeric,
    units::{DAY, Dimension, HOUR, MINUTE, SECOND, Unit, WEEK},
    vocabulary,
};

/// Minutes in an hour, and seconds in a minute.
const SIXTY: f64 = 60.0;

#[derive(Debug, PartialEq)]
pub(super) enum Quantity<'a> {
    /// As written, since only the whole file tells what its marks mean.
    Number(&'a str),
    /// `4 s` or `1h 30m`.
    Terms(Vec<(&'a str, Unit)>),
    /// `0:05:30` or `PT5M30S`.
    Seconds(f64),
    /// `4:30` is 4.5 of a unit that the cell may not give.
    ShortClock(f64, Option<Unit>),
}

impl<'a> Quantity<'a> {
    /// `context` settles whether `5 m` is a time.
    pub(super) fn parse(text: &'a str, context: Option<Dimension>) -> Option<Self> {
        if looks_numeric(text) {
            Some(Self::Number(text))
        } else if text.contains(':') {
            clock(text)
        } else {
            iso_8601(text).map(Self::Seconds).or_else(|| terms(text, context).map(Self::Terms))
        }
    }

    /// The numbers that follow the file's decimal mark.
    pub(super) fn numbers(&self) -> Vec<&'a str> {
        match self {
            Self::Number(number) => vec![number],
            Self::Terms(terms) => terms.iter().map(|&(number, _)| number).collect(),
            Self::Seconds(_) | Self::ShortClock(..) => Vec::new(),
        }
    }
}

/// Whether the text is one of the usual signs that there is no route.
pub(super) fn is_no_route(text: &str) -> bool {
    !text.starts_with(|it: char| it.is_ascii_digit())
        && vocabulary::NO_ROUTE.has(&text.to_lowercase().replace(' ', "_"))
}

/// Whether the text could stand where a cost does.
pub(super) fn is_value(text: &str) -> bool {
    text.is_empty() || is_no_route(text) || Quantity::parse(text, None).is_some()
}

/// Digits, with a fraction after either mark.
fn decimal(text: &str) -> Option<f64> {
    let is_plain: bool = text.bytes().all(|it| it.is_ascii_digit() || matches!(it, b'.' | b','));
    text.replace(',', ".").parse().ok().filter(|_| is_plain)
}

fn whole(text: &str) -> Option<f64> {
    decimal(text).filter(|_| !text.contains(['.', ',']))
}

/// `4:30`, `4:30 min` or `0:05:30`; with days as pandas, Python and .NET write them.
fn clock(text: &str) -> Option<Quantity<'_>> {
    let (digits, suffix): (&str, &str) = text.split_at(text.rfind(|it: char| it.is_ascii_digit())? + 1);
    let unit: Option<Unit> = match suffix {
        "" => None,
        _ => Some(Unit::parse(suffix, Some(Dimension::Time)).filter(|&it| it == HOUR || it == MINUTE)?),
    };
    let sixtieths = |part: &str| {
        decimal(part)
            .filter(|&it| it < SIXTY && part.split(['.', ',']).next().is_some_and(|it| it.len() <= 2))
    };
    match digits.split(':').collect::<Vec<&str>>()[..] {
        [first, second] => Some(Quantity::ShortClock(whole(first)? + sixtieths(second)? / SIXTY, unit)),
        [first, minutes, seconds] => {
            let (days, hours): (f64, &str) = match (first.rsplit_once(' '), first.split_once('.')) {
                (Some((days, hours)), _) => {
                    let (count, unit): (&str, &str) =
                        days.split_at(days.find(|it: char| !it.is_ascii_digit())?);
                    (
                        whole(count)
                            .filter(|_| Unit::parse(unit.trim_end_matches(','), None) == Some(DAY))?,
                        hours,
                    )
                }
                (None, Some((days, hours))) => (whole(days)?, hours),
                (None, None) => (0.0, first),
            };
            let parts: [(f64, Unit); 4] = [
                (days, DAY),
                (whole(hours)?, HOUR),
                (whole(minutes).and(sixtieths(minutes))?, MINUTE),
                (sixtieths(seconds)?, SECOND),
            ];
            Some(Quantity::Seconds(parts.iter().map(|&(amount, unit)| unit.convert(amount, SECOND)).sum()))
        }
        _ => None,
    }
}

/// `PT1H30M`. Years and months have no fixed length, so only zero of them pass.
fn iso_8601(text: &str) -> Option<f64> {
    let text: String = text.strip_prefix(['P', 'p'])?.to_ascii_uppercase();
    let (date, time): (&str, &str) = text.split_once('T').unwrap_or((&text, ""));
    let seconds = |mut rest: &str, designators: &[(char, Option<Unit>)]| {
        let mut sum: f64 = 0.0;
        for &(letter, unit) in designators {
            if let Some((number, after)) = rest.split_once(letter) {
                let amount: f64 = decimal(number)?;
                sum += if amount == 0.0 { 0.0 } else { unit?.convert(amount, SECOND) };
                rest = after;
            }
        }
        rest.is_empty().then_some(sum)
    };
    let days: f64 = seconds(date, &[('Y', None), ('M', None), ('W', Some(WEEK)), ('D', Some(DAY))])?;
    let rest: f64 = seconds(time, &[('H', Some(HOUR)), ('M', Some(MINUTE)), ('S', Some(SECOND))])?;
    (!(date.is_empty() && time.is_empty())).then_some(days + rest)
}

/// Numbers with ever smaller units of one dimension. `1h30` and `2 min 05` leave the last unit out.
fn terms(text: &str, context: Option<Dimension>) -> Option<Vec<(&str, Unit)>> {
    let mut written: Vec<(&str, &str)> = Vec::new();
    let mut rest: &str = text;
    while !rest.is_empty() {
        let (number, after): (&str, &str) =
            rest.split_at(rest.find(char::is_alphabetic).unwrap_or(rest.len()));
        let (unit, after): (&str, &str) =
            after.split_at(after.find(|it: char| !it.is_alphabetic()).unwrap_or(after.len()));
        written.push((Some(number.trim()).filter(|number| looks_numeric(number))?, unit));
        rest =
            after.strip_prefix(['.', ',']).filter(|it| it.is_empty() || it.starts_with(' ')).unwrap_or(after);
    }
    let is_time =
        |(_, unit): &(&str, &str)| Unit::parse(unit, None).is_some_and(|it| it.dimension == Dimension::Time);
    let context: Option<Dimension> =
        if written.iter().any(is_time) { Some(Dimension::Time) } else { context };
    let mut terms: Vec<(&str, Unit)> = Vec::new();
    for (number, unit) in written {
        let before: Option<Unit> = terms.last().map(|&(_, unit)| unit);
        let unit: Unit = match unit {
            "" if number.len() == 2 && before == Some(HOUR) => MINUTE,
            "" if number.len() == 2 && before == Some(MINUTE) => SECOND,
            _ => Unit::parse(unit, context)?,
        };
        before.is_none_or(|it| it.dimension == unit.dimension && it.size > unit.size).then_some(())?;
        terms.push((number, unit));
    }
    (!terms.is_empty()).then_some(terms)
}
