//! Which of a list's columns are from, to and the cost, and which others look as if they mattered.

use super::{
    Cell, Places,
    grid::{MAX_TITLE_ROWS, Row, filled},
    headings::{Heading, find_column},
    keys::{Keys, PlantUnit},
    numbers::looks_numeric,
    units::Dimension,
    vocabulary::{self, Words},
};
use crate::source::Findings;

/// The columns of from and to, if `header` is a row of headings.
pub(super) fn ends(header: &[Cell], below: &[Row], places: &Places<'_>, keys: &Keys) -> Option<[usize; 2]> {
    let headings: Vec<Heading> = header.iter().map(|cell| Heading::new(&cell.text)).collect();
    let is_data: bool = header.iter().any(|cell| looks_numeric(&cell.text));
    let states = |at: usize| {
        below.iter().take(MAX_TITLE_ROWS).filter_map(|row| row.get(at)).filter(|it| places.has(it)).count()
    };
    let end = |side: usize, taken: Option<usize>| {
        if let Some(key) = &keys.ends[side] {
            return find_column(header, &key.text);
        }
        let starting = |words: Words| -> Vec<usize> {
            words
                .iter()
                .flat_map(|word| {
                    (0..header.len()).filter(|&at| headings[at].starts_with(word)).collect::<Vec<usize>>()
                })
                .collect()
        };
        let ending = (0..header.len())
            .filter(|&at| matches!(&headings[at].words[..], [_, last] if vocabulary::ENDS[side].has(last)));
        let weak = starting(vocabulary::FOREIGN_ENDS[side]).into_iter().chain(ending);
        let weak = weak.filter(|&at| !is_data && !places.has(&header[at]));
        let candidates =
            starting(vocabulary::ENDS[side]).into_iter().chain(weak).filter(|&at| Some(at) != taken);
        // Of `from_id`, `from_name` and `from_x`, the one that holds the states.
        let is_measured =
            |at: usize| headings[at].measure.is_some() || headings[at].has(vocabulary::COORDINATE);
        candidates.min_by_key(|&at| (is_measured(at), states(at) == 0))
    };
    let from: usize = end(0, None)?;
    let to: usize = end(1, Some(from)).filter(|&to| to != from)?;
    (filled(header).count() > 2).then_some([from, to])
}

/// A list's columns besides from, to and those to ignore.
pub(super) struct Columns<'a> {
    pub(super) header: &'a [Cell],
    pub(super) headings: &'a [Heading],
    pub(super) open: Vec<usize>,
}

impl Columns<'_> {
    fn those(&self, test: impl Fn(&Heading) -> bool) -> Vec<usize> {
        self.open.iter().copied().filter(|&at| test(&self.headings[at])).collect()
    }

    fn listed(&self, columns: &[usize]) -> String {
        columns.iter().map(|&at| format!("`{}`", self.header[at].text)).collect::<Vec<String>>().join(", ")
    }

    /// The column of costs. A distance and a time are told apart by the plant's unit, or not at all.
    pub(super) fn cost(&self, plant: &PlantUnit, is_scaled: bool, findings: &mut Findings) -> Option<usize> {
        let wanted: Option<Dimension> = plant.meaning.dimension();
        let dimension = |at: usize| self.headings[at].dimension();
        let leads = |it: &Heading| vocabulary::LEADING.iter().any(|word| it.starts_with(word));
        let is_generic = |it: &Heading| it.words.first().is_some_and(|word| vocabulary::COST.has(word));
        let measured: Vec<usize> = self.those(|it| {
            let is_trip: bool =
                (it.dimension().is_some() || is_generic(it)) && !it.has(vocabulary::INCIDENTAL);
            (leads(it) || is_trip) && !it.has(vocabulary::UNIT)
        });
        let fitting: Vec<usize> =
            measured.iter().copied().filter(|&at| wanted.is_some() && dimension(at) == wanted).collect();
        let is_foreign = |it: &Heading| {
            !fitting.is_empty()
                && (it.has(vocabulary::MONEY) || it.dimension().is_some_and(|it| Some(it) != wanted))
        };
        let named: Vec<usize> = self.those(|it| it.starts_with("cost") && !is_foreign(it));
        let labelled: Vec<usize> = self.those(|it| wanted.is_none() && plant.is_in(it));
        let is_outdone = |at: usize| match (dimension(at), wanted) {
            (Some(own), Some(wanted)) => own != wanted && !fitting.is_empty(),
            (Some(Dimension::Distance), None) => {
                measured.iter().any(|&it| dimension(it) == Some(Dimension::Time))
            }
            _ => false,
        };
        let mut leading: Vec<usize> =
            measured.iter().copied().filter(|&at| leads(&self.headings[at])).collect();
        leading.retain(|&at| is_scaled || wanted.is_none() || !is_outdone(at));
        let (candidates, rivals): (&[usize], &[usize]) = match leading[..] {
            _ if !named.is_empty() => (&named, &fitting),
            _ if !labelled.is_empty() => (&labelled, &[]),
            [only] if !is_outdone(only) => (&leading, if fitting.is_empty() { &measured } else { &fitting }),
            // `scale` may be there to turn the distance into a time.
            _ if !fitting.is_empty() && !is_scaled => (&fitting, &[]),
            _ if !measured.is_empty() => (&measured, &[]),
            _ => (&self.open, &[]),
        };
        let advice = |at: usize| {
            format!("name the right one beside `file`, as in `cost = {:?}`", self.header[at].text)
        };
        match *candidates {
            [] => findings.error(self.header.last()?.place, "no column is left to be the cost"),
            [cost] => {
                let rivals: Vec<usize> = rivals.iter().copied().filter(|&at| at != cost).collect();
                if !rivals.is_empty() {
                    let message: String = format!(
                        "the cost is read from {}, and not from {}",
                        self.listed(&[cost]),
                        self.listed(&rivals)
                    );
                    findings.warn_with(self.header[cost].place, message, || advice(cost));
                }
                Some(cost)
            }
            [_, second, ..] => {
                let message: String =
                    format!("more than one column could be the cost: {}", self.listed(candidates));
                findings.error_with(self.header[second].place, message, || advice(second))
            }
        }
    }

    /// One warning for the columns such as `closed`, which say something and are not read.
    pub(super) fn warn_of_unread(&self, cost: usize, rows: &[&Row], findings: &mut Findings) {
        let harmless = |heading: &Heading| match heading {
            _ if heading.has(vocabulary::CLOSING) => Some(Some(vocabulary::NO)),
            _ if heading.has(vocabulary::OPENING) => Some(Some(vocabulary::YES)),
            _ => heading.has(vocabulary::ALTERING).then_some(None),
        };
        let suspects: Vec<(usize, Option<Words>)> = self
            .open
            .iter()
            .filter(|&&at| at != cost)
            .filter_map(|&at| Some((at, harmless(&self.headings[at])?)))
            .collect();
        let speaks = |row: &Row, (at, harmless): (usize, Option<Words>)| {
            row.get(at).is_some_and(|it| {
                !it.text.is_empty() && harmless.is_none_or(|words| !words.has(&it.text.to_lowercase()))
            })
        };
        let unread: Vec<usize> = suspects
            .iter()
            .filter(|&&it| rows.iter().any(|row| speaks(row, it)))
            .map(|&(at, _)| at)
            .collect();
        let Some(&first) = unread.first() else { return };
        let count: usize = rows.iter().filter(|row| suspects.iter().any(|&it| speaks(row, it))).count();
        let subject: &str = if unread.len() == 1 { "this column is" } else { "these columns are" };
        let message: String = format!(
            "{subject} not read, but may matter in {count} {}: {}",
            if count == 1 { "row" } else { "rows" },
            self.listed(&unread)
        );
        findings.warn_with(self.header[first].place, message, || {
            format!("every row with a cost is a move, one way unless `both_ways` is set; if that is right, put `ignore = [{:?}]` beside `file`", self.header[first].text)
        });
    }
}
