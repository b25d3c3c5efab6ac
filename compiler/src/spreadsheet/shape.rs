//! Finds the table among titles and blank rows: a list or a square matrix.

use super::{
    End, Places,
    contents::Contents,
    grid::{MAX_TITLE_ROWS, Row},
    keys::{Keys, PlantUnit},
    list::{List, refuse_column_keys},
    matrix::Matrix,
};
use crate::source::Findings;

pub(super) enum Shape<'a> {
    List(List<'a>),
    Matrix(Matrix<'a>),
}

impl<'a> Shape<'a> {
    /// The agent's states, where they are known, are what tells a header from a title.
    pub(super) fn find(rows: &'a [Row], places: &Places<'a>, keys: &Keys) -> Option<Self> {
        (0..rows.len().min(MAX_TITLE_ROWS)).find_map(|at| {
            let headed = || List::headed(rows, at, places, keys).map(Self::List);
            if keys.ends.iter().any(Option::is_some) {
                return headed();
            }
            (Matrix::named(rows, at, places).map(Self::Matrix))
                .or_else(headed)
                .or_else(|| Matrix::cornerless(rows, at, places).map(Self::Matrix))
                .or_else(|| Matrix::headless(rows, at, places).map(Self::Matrix))
                .or_else(|| List::bare(rows, at, places).map(Self::List))
        })
    }

    pub(super) fn titles(&self) -> &'a [Row] {
        match self {
            Self::List(list) => list.titles,
            Self::Matrix(matrix) => matrix.titles,
        }
    }

    /// The places, in order and with repeats.
    pub(super) fn names(&self, places: &Places<'a>) -> Vec<End<'a>> {
        match self {
            Self::List(list) => list.names(places),
            Self::Matrix(matrix) => matrix.names(),
        }
    }

    pub(super) fn contents(
        &self,
        places: &Places<'a>,
        keys: &Keys,
        plant: &PlantUnit,
        findings: &mut Findings,
    ) -> Option<Contents<'a>> {
        match self {
            Self::List(list) => list.contents(places, keys, plant, findings),
            Self::Matrix(matrix) => {
                refuse_column_keys(keys, findings).and_then(|()| matrix.contents(places, findings))
            }
        }
    }
}
