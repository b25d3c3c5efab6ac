//! What a heading or a title says about the numbers under it.

use std::collections::HashSet;

use super::{
    Cell,
    grid::Row,
    units::{DAY, Dimension, INCH, Notation, Unit},
    vocabulary::{self, Words},
};
use crate::source::Place;

const OPENING_BRACKETS: [char; 3] = ['(', '[', '（'];
const CLOSING_BRACKETS: [char; 3] = [')', ']', '）'];

/// A unit of this many letters is no abbreviation, and counts anywhere in a heading.
const SPELT_OUT_LETTERS: usize = 5;

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    /// In lower case.
    pub(super) words: Vec<String>,
    /// What its words say that it measures.
    pub(super) measure: Option<Dimension>,
    pub(super) notation: Option<Notation>,
    /// What stands where a unit would, and is none that is known.
    pub(super) strange_unit: Option<String>,
}

impl Heading {
    pub(super) fn new(text: &str) -> Self {
        let (outside, brackets): (String, Vec<&str>) = split_brackets(text);
        let mut heading: Self = Self { words: words(text), ..Self::default() };
        heading.measure = measure(&heading.words);
        let clock: Option<Notation> = text
            .split([' ', '_', '('])
            .filter(|it| it.contains(':'))
            .find_map(|it| Notation::parse(it, None));
        let bracketed = || brackets.iter().find_map(|inside| bracketed_unit(inside, heading.measure));
        let outside: Vec<String> = words(&outside);
        if heading.has(vocabulary::SPEED) || is_rate(&heading.words) {
            return Self { measure: None, strange_unit: Some(text.to_owned()), ..heading };
        }
        heading.notation = clock
            .or_else(|| bracketed().or_else(|| trailing_unit(&outside, heading.measure)).map(Notation::Unit));
        if heading.notation.is_none() {
            let is_multiple = |word: &&String| {
                let unit: &str = word.trim_start_matches(|it: char| it.is_ascii_digit());
                outside.len() > 1 && unit.len() < word.len() && Unit::parse(unit, None).is_some()
            };
            let word = heading
                .words
                .iter()
                .find(|it| vocabulary::MONEY.has(it))
                .or(outside.last().filter(is_multiple));
            heading.strange_unit = word.cloned().or(brackets.last().map(|&inside| inside.to_owned()));
        }
        heading
    }

    /// Each column's heading, completed from a row of `units`, with the place that gives its unit.
    pub(super) fn of_columns(header: &[Cell], units: Option<&Row>) -> Vec<(Self, Place)> {
        let mut columns: Vec<(Self, Place)> =
            header.iter().map(|cell| (Self::new(&cell.text), cell.place)).collect();
        let stem = |heading: &Self, last: &str| {
            heading.words.split_last().filter(|it| it.0 == last).map(|it| it.1.to_vec())
        };
        let maxima: HashSet<Vec<String>> =
            columns.iter().filter_map(|(heading, _)| stem(heading, "max")).collect();
        for (at, (heading, place)) in columns.iter_mut().enumerate() {
            // Beside `time_max`, `time_min` is not in minutes.
            if stem(heading, "min").is_some_and(|stem| maxima.contains(&stem)) {
                heading.notation = None;
            }
            let Some(unit) =
                units.and_then(|row| row.get(at)).filter(|it| it.text.contains(char::is_alphabetic))
            else {
                continue;
            };
            heading.notation = Notation::parse(&unit.text, heading.measure).or(heading.notation);
            heading.strange_unit = heading.notation.is_none().then(|| unit.text.clone());
            *place = unit.place;
        }
        columns
    }

    /// A title is prose, so a unit counts only in brackets, after `in` or `unit`, or alone and longer than a letter.
    pub(super) fn of_title(text: &str) -> Self {
        let heading: Self = Self::new(text);
        let leads = |word: &str| vocabulary::IN.has(word) || vocabulary::UNIT.has(word);
        let announced = || {
            let mut pairs = heading.words.windows(2).filter(|pair| leads(&pair[0]));
            pairs.find_map(|pair| {
                Unit::parse(&pair[1], heading.measure).filter(|unit| !is_also_a_word(&pair[1], *unit))
            })
        };
        let bracketed =
            || split_brackets(text).1.into_iter().find_map(|it| Notation::parse(it, heading.measure));
        let notation: Option<Notation> = match heading.notation {
            _ if heading.has(vocabulary::SPEED) || is_rate(&heading.words) => None,
            alone if heading.words.len() == 1 => alone.filter(|_| text.trim().len() > 1),
            Some(clock @ (Notation::Clock | Notation::ShortClock(_))) => Some(clock),
            _ => announced().map(Notation::Unit).or_else(bracketed),
        };
        Self { notation, strange_unit: None, ..heading }
    }

    pub(super) fn dimension(&self) -> Option<Dimension> {
        self.notation.map(Notation::dimension).or(self.measure)
    }

    pub(super) fn unit(&self) -> Option<Unit> {
        self.notation?.unit()
    }

    pub(super) fn has(&self, list: Words) -> bool {
        self.words.iter().any(|word| list.has(word))
    }

    pub(super) fn starts_with(&self, word: &str) -> bool {
        self.words.first().is_some_and(|first| first == word)
    }
}

/// The one column of this heading. Case, padding and a unit in brackets do not count.
pub(super) fn find_column(headings: &[Cell], name: &str) -> Option<usize> {
    let folded = |text: &str| text.split_whitespace().collect::<Vec<&str>>().join(" ").to_lowercase();
    let wanted: String = folded(name);
    let tests: [&dyn Fn(&str) -> bool; 3] = [&|text| text == name, &|text| folded(text) == wanted, &|text| {
        folded(&split_brackets(text).0) == wanted
    }];
    let matches = |test: &dyn Fn(&str) -> bool| {
        let found: Vec<usize> = (0..headings.len()).filter(|&at| test(&headings[at].text)).collect();
        (!found.is_empty()).then_some(found)
    };
    tests.into_iter().find_map(matches).filter(|found| found.len() == 1).map(|found| found[0])
}

/// `from_station`, `ToNode` and `Cost (€)` have two words each.
fn words(text: &str) -> Vec<String> {
    let mut spaced: String = String::new();
    let mut before: char = ' ';
    for letter in text.chars() {
        let is_sign: bool =
            !letter.is_alphanumeric() && vocabulary::MONEY.has(letter.encode_utf8(&mut [0; 4]));
        let starts_word: bool = (letter.is_uppercase() && before.is_lowercase())
            || (letter.is_ascii_digit() && before.is_alphabetic());
        spaced.extend((is_sign || starts_word).then_some(' '));
        spaced.push(if letter.is_alphanumeric() || is_sign { letter } else { ' ' });
        before = letter;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// The text outside brackets, and that inside each pair.
fn split_brackets(text: &str) -> (String, Vec<&str>) {
    let mut pieces = text.split(OPENING_BRACKETS);
    let mut outside: String = pieces.next().unwrap_or_default().to_owned();
    let mut brackets: Vec<&str> = Vec::new();
    for piece in pieces {
        let (inside, after): (&str, &str) = piece.split_once(CLOSING_BRACKETS).unwrap_or((piece, ""));
        brackets.extend(Some(inside.trim()).filter(|inside| !inside.is_empty()));
        outside.extend([" ", after]);
    }
    (outside, brackets)
}

fn measure(words: &[String]) -> Option<Dimension> {
    let mentions = |whole: Words, endings: Words| {
        words.iter().any(|word| whole.has(word) || endings.iter().any(|ending| word.ends_with(ending)))
    };
    match (
        mentions(vocabulary::TIME, vocabulary::TIME_ENDINGS),
        mentions(vocabulary::DISTANCE, vocabulary::DISTANCE_ENDINGS),
    ) {
        (true, false) => Some(Dimension::Time),
        (false, true) => Some(Dimension::Distance),
        _ => None,
    }
}

/// `km/h`, `m_s` or `cost per km`.
fn is_rate(words: &[String]) -> bool {
    let dimension =
        |word: &str| Some(Unit::parse(word, None).filter(|&unit| !is_also_a_word(word, unit))?.dimension);
    words.windows(2).any(|pair| match (dimension(&pair[0]), dimension(&pair[1])) {
        // `min_m` is a least distance, and `m:ss` no speed.
        (Some(first), Some(second)) => {
            first != second && pair[0] != "min" && pair[1] != "min" && pair[0] != "h"
        }
        (None, Some(_)) => matches!(pair[0].as_str(), "per" | "pro"),
        _ => false,
    })
}

/// Outside brackets these are more often `in`, a letter, or a part of a site.
fn is_also_a_word(word: &str, unit: Unit) -> bool {
    (unit == INCH && word == "in")
        || (unit == DAY && word != "days" && word != "tage")
        || matches!(word, "yard" | "second" | "week")
}

/// `min`, or `in minutes, one way`; but not `10 s`.
fn bracketed_unit(inside: &str, context: Option<Dimension>) -> Option<Unit> {
    Unit::parse(inside, context).or_else(|| {
        let words: Vec<String> = words(inside);
        let mut units =
            words.iter().filter_map(|it| Unit::parse(it, context).filter(|&unit| !is_also_a_word(it, unit)));
        let unit: Unit = units.next_back()?;
        (!inside.contains(|it: char| it.is_ascii_digit() || it == '/')).then_some(unit)
    })
}

/// The last word, as in `time_min`; or any that is spelt out, as in `minutes_driven`.
fn trailing_unit(words: &[String], context: Option<Dimension>) -> Option<Unit> {
    let unit_at = |at: usize| {
        let word: &str = &words[at];
        let follows_number: bool = at > 0 && words[at - 1].starts_with(|it: char| it.is_ascii_digit());
        // `time_min_avg` is in minutes, but `min_time` is the least time.
        let counts: bool = at + 1 == words.len()
            || word.chars().count() >= SPELT_OUT_LETTERS
            || (at > 0 && word.len() > 1 && measure(&words[..at]).is_some());
        let unit: Unit = Unit::parse(word, context).filter(|&unit| counts && !is_also_a_word(word, unit))?;
        (!follows_number && context.is_none_or(|it| it == unit.dimension)).then_some(unit)
    };
    (0..words.len()).rev().find_map(unit_at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_gives_its_unit_only_where_a_unit_stands() {
        for (text, symbol) in [
            ("Travel time [min]", "min"),
            ("duration_s", "s"),
            ("dist_km", "km"),
            ("distanceMeters", "m"),
            ("minutes", "min"),
            ("Fahrzeit in Std.", "h"),
            ("time (m)", "min"),
            ("length (m)", "m"),
            ("length (in)", "in"),
            ("t / ms", "ms"),
            ("time_min_s", "s"),
            ("time_min_avg", "min"),
            ("time (in minutes, one way)", "min"),
            ("hours driven", "h"),
            ("min_time", ""),
            ("time D", ""),
            ("time in yard", ""),
            ("time (10 s)", ""),
            ("time_100ms", ""),
            ("speed (m/s)", ""),
            ("cost per km", ""),
            ("km/h", ""),
        ] {
            assert_eq!(Heading::new(text).unit().map_or("", |unit| unit.symbol), symbol, "{text}");
        }
    }

    #[test]
    fn a_title_needs_to_announce_its_unit() {
        for (text, symbol) in [
            ("Travel times in minutes since May", "min"),
            ("Unit: h", "h"),
            ("Times (s)", "s"),
            ("Hall M", ""),
            ("Updated every few minutes", ""),
            ("Measured in yard 2", ""),
            ("Speeds in m/s", ""),
        ] {
            assert_eq!(Heading::of_title(text).unit().map_or("", |unit| unit.symbol), symbol, "{text}");
        }
    }
}
