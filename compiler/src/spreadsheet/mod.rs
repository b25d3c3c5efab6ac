//! CSV files as spreadsheets and other programs really save them: a [`Sheet`] of moves, or any [`Table`].
//!
//! Text is split into a `grid`, in which a `shape` or a table is found. `headings` and the plant's `keys`
//! settle a `conversion`, by which `costs` reads each cell. What is not certain is reported.

mod columns;
mod contents;
mod conversion;
mod costs;
mod grid;
mod headings;
mod keys;
mod list;
mod matrix;
mod numbers;
mod places;
mod quantity;
mod shape;
mod sheet;
mod table;
mod tally;
mod trimmings;
mod units;
mod vocabulary;

pub(crate) use grid::Cell;
pub(crate) use keys::Keys;
pub(crate) use numbers::DecimalMark;
pub(crate) use places::{End, Places};
pub(crate) use sheet::Sheet;
pub(crate) use table::{NO_BREAK_SPACE, Table};
