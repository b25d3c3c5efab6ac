//! Sets from CSV files, whose members keep their rows.

use std::{borrow::Cow, rc::Rc};

use sgraph_format::Cost;
use specter_support::did_you_mean;

use super::{
    Bindings, Grounder,
    sets::{Member, Set},
};
use crate::{
    read::syntax::{Derived, Word},
    source::Place,
    spreadsheet::{Cell, Table},
};

/// The heading of a column that every file has: its rows' numbers, from 1.
const ROW_NUMBER: &str = "#";

/// One row of a file.
#[derive(Clone)]
pub(super) struct Row {
    table: Rc<Table>,
    index: usize,
}

impl Row {
    fn cells(&self) -> &[Cell] {
        &self.table.rows()[self.index]
    }

    pub(super) fn place(&self, heading: &str) -> Option<Place> {
        Some(self.cells()[self.table.column(heading)?].place)
    }
}

impl Grounder<'_> {
    /// A member for each row, named by its first cell.
    pub(super) fn rows(&mut self, file: &Word, bindings: &Bindings<'_>) -> Option<Set> {
        let table: Rc<Table> = self.table(file, bindings)?;
        let member = |(index, cells): (usize, &Vec<Cell>)| {
            let word: Word = Word { text: cells.first()?.text.clone(), place: cells.first()?.place };
            Some(Member { word, row: Some(Row { table: Rc::clone(&table), index }) })
        };
        table.rows().iter().enumerate().map(member).collect()
    }

    /// The places of a file of moves.
    pub(super) fn places(&mut self, file: &Word, bindings: &Bindings<'_>) -> Option<Set> {
        let cells: Vec<Cell> = self.sheet(file, bindings)?.places(self.findings)?;
        Some(cells.into_iter().map(|it| Member::plain(Word { text: it.text, place: it.place })).collect())
    }

    /// The members that pass `where`, named by `column`.
    pub(super) fn select_rows(
        &mut self,
        all: &[Member],
        syntax: &Derived,
        bindings: &Bindings<'_>,
    ) -> Option<Vec<Member>> {
        let mut members: Vec<Member> = all.to_vec();
        for (heading, wanted) in &syntax.filter {
            let mut folded: Vec<String> = Vec::new();
            for word in wanted {
                folded.push(self.fill(word, bindings)?.to_lowercase());
            }
            self.count_members(members.len().saturating_mul(folded.len()), heading.place)?;
            let mut kept: Vec<Member> = Vec::new();
            for member in members {
                let cell: Cow<'_, str> = self.column_of(&member, &heading.text, heading.place)?;
                if folded.contains(&cell.to_lowercase()) {
                    kept.push(member);
                }
            }
            members = kept;
        }
        if let Some(column) = &syntax.column {
            let heading: Cow<'_, str> = self.fill(column, bindings)?;
            for member in &mut members {
                let text: String = self.column_of(member, &heading, column.place)?.into_owned();
                let place: Option<Place> = member.row.as_ref().and_then(|row| row.place(&heading));
                member.word = Word { text, place: place.unwrap_or(member.word.place) };
            }
        }
        Some(members)
    }

    /// What a member's row has under a heading, which was asked for at `place`.
    pub(super) fn column_of<'m>(
        &mut self,
        member: &'m Member,
        heading: &str,
        place: Place,
    ) -> Option<Cow<'m, str>> {
        let Some(row) = &member.row else {
            let message: String =
                format!("`{}` is no row of a file, so it has no `{heading}`", member.word.text);
            return self.findings.error_with(place, message, || {
                "only the members of a set such as `{ rows = \"orders.csv\" }` have columns".into()
            });
        };
        match row.table.column(heading) {
            Some(column) => Some(Cow::Borrowed(&row.cells()[column].text)),
            None if heading == ROW_NUMBER => Some(Cow::Owned((row.index + 1).to_string())),
            None => {
                let file: String = self.findings.sources.path_of(member.word.place).display().to_string();
                let help = || did_you_mean(heading, row.table.headings().iter().map(|it| it.text.as_str()));
                self.findings.error_with(place, format!("{file} has no column `{heading}`"), help)
            }
        }
    }

    /// A cost. One that is a file's cell is read as in a file of moves, with its decimal mark and unit.
    pub(super) fn cost(&mut self, word: &Word, bindings: &Bindings<'_>) -> Option<Cost> {
        if let Some((Member { row: Some(row), .. }, Some(heading))) = bindings.whole(word)
            && let Some(column) = row.table.column(heading)
        {
            return row.table.cost(column, &row.cells()[column], &self.ground.unit, self.findings);
        }
        self.decimal(word, bindings, "cost")
    }
}
