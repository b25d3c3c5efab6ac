//! Graphs in compressed sparse row form.
//!
//! A row is a state's mixed-radix rank. A ground event moves the rank by a constant, so an edge is only
//! the number of its [`Label`]. The invariants:
//!
//! - Rows come in groups of `group_rows`. `bases[g]` counts the edges before group `g`.
//! - `ends[r]` counts the edges of `r`'s group up to and including row `r`, so it never falls in a group.
//! - Every edge names a label, and every label's `delta` keeps the edges that use it inside the graph.

use std::{num::NonZeroU32, ops::Range};

use bytemuck::{Pod, Zeroable};

use crate::{Array, EventId, FormatError, Span, array::Body, error::ensure};

/// The most rows in a graph and the most entries in a table, so that a rank difference fits an `i32`.
pub const MAX_ROWS: u32 = i32::MAX as u32;

/// What the edges that share a number have in common.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
pub struct Label {
    event: u32,
    /// The rank at the edge's other end, less the row's.
    pub delta: i32,
}

impl Label {
    /// The label of `event` where it moves the rank by `delta`.
    pub fn new(event: EventId, delta: i32) -> Self {
        Self { event: event.0, delta }
    }

    /// The event.
    #[inline]
    pub fn event(self) -> EventId {
        EventId(self.event)
    }
}

/// Where a graph's arrays lie.
#[derive(Clone, Debug)]
pub struct Csr {
    /// One [`Label`] for each label number.
    pub labels: Span,
    /// One `u64` for each group of rows.
    pub bases: Span,
    /// One number of `end_width` bytes for each row.
    pub ends: Span,
    /// One label number of `edge_width` bytes for each edge.
    pub edges: Span,
    /// How many rows share a base; at least 1.
    pub group_rows: u32,
    /// 1, 2 or 4.
    pub end_width: u32,
    /// 1, 2 or 4.
    pub edge_width: u32,
}

impl Csr {
    /// How many edges the graph has.
    pub fn edge_count(&self) -> u64 {
        self.edges.len.checked_div(self.edge_width.into()).unwrap_or(0)
    }
}

/// What must be known of a graph before its first row is written.
#[derive(Clone, Copy, Debug)]
pub struct CsrShape {
    /// How many rows it has.
    pub rows: u128,
    /// How many labels it has.
    pub labels: u128,
    /// No row has more edges than this.
    pub max_degree: u64,
    /// How many rows share a base.
    pub group_rows: u32,
}

impl CsrShape {
    /// A group size for ranks with these radices, least significant first. Groups that follow the low
    /// digits repeat each other, which makes a packed file a third smaller.
    pub fn group_rows(radices: impl IntoIterator<Item = usize>) -> u32 {
        let periods = radices.into_iter().scan(1, |period: &mut usize, radix| {
            *period = period.saturating_mul(radix);
            Some(*period)
        });
        periods.filter(|period| (32..=512).contains(period)).min().map_or(64, |period| period as u32)
    }

    pub(crate) fn end_width(&self) -> u32 {
        width_of(u128::from(self.max_degree) * u128::from(self.group_rows))
    }

    pub(crate) fn edge_width(&self) -> u32 {
        width_of(self.labels.saturating_sub(1))
    }

    /// The bytes that its arrays take with this many edges.
    pub fn bytes(&self, edges: u128) -> u128 {
        [
            (self.labels, size_of::<Label>() as u32),
            (self.rows.div_ceil(self.group_rows.into()), 8),
            (self.rows, self.end_width()),
            (edges, self.edge_width()),
        ]
        .into_iter()
        .fold(0, |sum: u128, (count, width)| sum.saturating_add(count.saturating_mul(width.into())))
    }
}

fn width_of(largest: u128) -> u32 {
    match largest {
        0..=0xff => 1,
        0x100..=0xffff => 2,
        _ => 4,
    }
}

/// Consecutive rows on their way to the writer.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// How many edges each row has.
    pub degrees: Vec<u32>,
    /// The rows' label numbers, one after another.
    pub edges: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Numbers<'a> {
    One(Array<'a, u8>),
    Two(Array<'a, u16>),
    Four(Array<'a, u32>),
}

impl<'a> Numbers<'a> {
    fn new(body: Body<'a>, span: Span, width: u32) -> Result<Self, FormatError> {
        match width {
            1 => body.array(span).map(Self::One),
            2 => body.array(span).map(Self::Two),
            4 => body.array(span).map(Self::Four),
            _ => Err(FormatError::damaged(format!("a graph has numbers {width} bytes wide"))),
        }
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Result<u32, FormatError> {
        match self {
            Self::One(array) => array.get(index).map(u32::from),
            Self::Two(array) => array.get(index).map(u32::from),
            Self::Four(array) => array.get(index),
        }
    }
}

#[derive(Clone, Copy)]
enum Run<'a> {
    One(&'a [u8]),
    Two(&'a [u16]),
    Four(&'a [u32]),
}

/// A row whose edges have been found and have passed their checksums, but have not been read.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Its number.
    pub row: u32,
    numbers: Run<'a>,
}

impl Row<'_> {
    /// Where its edges lie, for prefetching, and how many there are.
    #[inline]
    pub fn extent(&self) -> (*const u8, usize) {
        match self.numbers {
            Run::One(numbers) => (numbers.as_ptr(), numbers.len()),
            Run::Two(numbers) => (numbers.as_ptr().cast(), numbers.len()),
            Run::Four(numbers) => (numbers.as_ptr().cast(), numbers.len()),
        }
    }
}

/// A graph read in place.
#[derive(Clone, Copy)]
pub struct CsrView<'a> {
    rows: u32,
    group_rows: NonZeroU32,
    labels: &'a [Label],
    bases: Array<'a, u64>,
    ends: Numbers<'a>,
    edges: Numbers<'a>,
}

impl<'a> CsrView<'a> {
    pub(crate) fn new(body: Body<'a>, csr: &Csr, rows: u32, events: usize) -> Result<Self, FormatError> {
        let view = Self {
            rows,
            group_rows: NonZeroU32::new(csr.group_rows)
                .ok_or_else(|| FormatError::damaged("invalid group size"))?,
            labels: body.array(csr.labels)?.all()?,
            bases: body.array(csr.bases)?,
            ends: Numbers::new(body, csr.ends, csr.end_width)?,
            edges: Numbers::new(body, csr.edges, csr.edge_width)?,
        };
        ensure(csr.ends.len == u64::from(rows) * u64::from(csr.end_width), "row count")?;
        ensure(view.bases.len() == rows.div_ceil(csr.group_rows) as usize, "row group count")?;
        ensure(view.labels.iter().all(|label| label.event().index() < events), "event in a label")?;
        Ok(view)
    }

    /// How many rows it has.
    pub fn rows(&self) -> u32 {
        self.rows
    }

    /// The labels, each naming an event of the model.
    pub fn labels(&self) -> &'a [Label] {
        self.labels
    }

    /// Where [`Self::row`] will look first, for prefetching.
    #[inline]
    pub fn index_address(&self, row: u32) -> *const u8 {
        match &self.ends {
            Numbers::One(array) => array.address_of(row as usize),
            Numbers::Two(array) => array.address_of(row as usize),
            Numbers::Four(array) => array.address_of(row as usize),
        }
    }

    /// One row's edges.
    #[inline(always)]
    pub fn row(&self, row: u32) -> Result<Row<'a>, FormatError> {
        let range = self.edge_range(row)?;
        let numbers = match &self.edges {
            Numbers::One(array) => Run::One(array.slice(range)?),
            Numbers::Two(array) => Run::Two(array.slice(range)?),
            Numbers::Four(array) => Run::Four(array.slice(range)?),
        };
        Ok(Row { row, numbers })
    }

    /// Calls `visit` with the label number and the other end of each edge of a row. Both are in range.
    #[inline(always)]
    pub fn for_each_edge(
        &self,
        Row { row, numbers }: Row<'_>,
        visit: impl FnMut(usize, u32),
    ) -> Result<(), FormatError> {
        let sound = match numbers {
            Run::One(numbers) => self.follow(row, numbers, visit),
            Run::Two(numbers) => self.follow(row, numbers, visit),
            Run::Four(numbers) => self.follow(row, numbers, visit),
        };
        sound.ok_or_else(|| FormatError::damaged("an edge leaves its graph"))
    }

    #[inline(always)]
    fn follow<T: Copy + Into<u32>>(
        &self,
        row: u32,
        numbers: &[T],
        mut visit: impl FnMut(usize, u32),
    ) -> Option<()> {
        let (labels, rows) = (self.labels, self.rows);
        for &number in numbers {
            let number = number.into() as usize;
            let other = row.wrapping_add_signed(labels.get(number)?.delta);
            if other >= rows {
                return None;
            }
            visit(number, other);
        }
        Some(())
    }

    #[inline(always)]
    fn edge_range(&self, row: u32) -> Result<Range<usize>, FormatError> {
        let base = usize::try_from(self.bases.get((row / self.group_rows) as usize)?).unwrap_or(usize::MAX);
        let start = if row % self.group_rows == 0 { 0 } else { self.ends.get(row as usize - 1)? };
        Ok(base.saturating_add(start as usize)..base.saturating_add(self.ends.get(row as usize)? as usize))
    }

    /// Checks the module's invariants on every row.
    pub(crate) fn check(&self, edge_count: u64, release: impl Fn()) -> Result<(), FormatError> {
        let mut seen = 0;
        for row in 0..self.rows {
            let range = self.edge_range(row)?;
            ensure(range.start == seen, "row offsets")?;
            self.for_each_edge(self.row(row)?, |_, _| {})?;
            seen = range.end;
            if row % 65_536 == 65_535 {
                release();
            }
        }
        ensure(seen as u64 == edge_count, "edge count")
    }
}
