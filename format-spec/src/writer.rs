//! Writes an artifact as a stream. Its memory is one batch of rows and the catalog, whatever the graph's size.

use std::io::{self, Read, Seek, SeekFrom, Write};

use bytemuck::Pod;

use crate::{
    BLOCK_BYTES, Catalog, Csr, CsrShape, FORMAT_VERSION, Label, Rows, Span, format2,
    header::{ALIGNMENT, HEADER_BYTES, Header},
};

/// Small arrays are gathered up to this size, and the body is read back in pieces of it.
const BUFFER_BYTES: usize = 256 * BLOCK_BYTES;

/// An artifact being written to an empty sink: arrays first, then the catalog that points at them.
pub struct Writer<W> {
    sink: W,
    /// Where the next array goes.
    end: u64,
    /// Bytes not yet in the sink; they belong at `pending_at`.
    pending: Vec<u8>,
    pending_at: u64,
}

impl<W: Read + Write + Seek> Writer<W> {
    /// Starts an artifact.
    pub fn new(sink: W) -> Self {
        Self { sink, end: HEADER_BYTES as u64, pending: Vec::new(), pending_at: 0 }
    }

    /// Appends an array.
    pub fn array<T: Pod>(&mut self, items: &[T]) -> io::Result<Span> {
        let span = self.reserve(size_of_val(items) as u64);
        self.write_at(span.offset, bytemuck::cast_slice(items))?;
        Ok(span)
    }

    /// Starts a graph of this shape.
    pub fn graph(&mut self, labels: &[Label], shape: CsrShape) -> io::Result<CsrWriter<'_, W>> {
        let rows = shape.rows as u64;
        let csr = Csr {
            labels: self.array(labels)?,
            bases: self.reserve(rows.div_ceil(shape.group_rows.into()) * 8),
            ends: self.reserve(rows * u64::from(shape.end_width())),
            edges: self.reserve(0),
            group_rows: shape.group_rows,
            end_width: shape.end_width(),
            edge_width: shape.edge_width(),
        };
        Ok(CsrWriter { writer: self, csr, rows: 0, in_group: 0 })
    }

    /// The file's length, to within a little padding, if it ended here with `catalog`.
    pub fn projected_len(&self, catalog: &Catalog) -> io::Result<u128> {
        const PADDING: u128 = 8 * ALIGNMENT as u128;
        let catalog = format2::encode(catalog)?.len();
        let body = u128::from(self.end) + catalog as u128 + PADDING;
        Ok(body.saturating_add(body.div_ceil(BLOCK_BYTES as u128) * 4))
    }

    /// Appends the catalog and the checksums, then writes the header. Returns the file's length.
    pub fn finish(mut self, catalog: &Catalog) -> io::Result<u64> {
        let bytes = format2::encode(catalog)?;
        let span = self.array(&bytes)?;
        let body_end = self.reserve(0).offset;
        let catalog_end = span.offset + span.len;
        self.write_at(catalog_end, &[0; ALIGNMENT as usize][..(body_end - catalog_end) as usize])?;
        self.flush()?;

        // A graph's arrays are filled side by side, so the blocks are summed in a second pass.
        let mut piece = vec![0; BUFFER_BYTES.min(body_end as usize)];
        let mut file_len = body_end;
        for start in (HEADER_BYTES as u64..body_end).step_by(BUFFER_BYTES) {
            piece.truncate((body_end - start).min(BUFFER_BYTES as u64) as usize);
            self.sink.seek(SeekFrom::Start(start))?;
            self.sink.read_exact(&mut piece)?;
            let sums: Vec<u32> = piece.chunks(BLOCK_BYTES).map(crc32fast::hash).collect();
            self.write_at(file_len, bytemuck::cast_slice(&sums))?;
            file_len += sums.len() as u64 * 4;
        }
        self.write_at(0, bytemuck::bytes_of(&Header::new(FORMAT_VERSION, span, body_end)))?;
        self.flush()?;
        Ok(file_len)
    }

    fn reserve(&mut self, len: u64) -> Span {
        let offset = self.end.next_multiple_of(ALIGNMENT);
        self.end = offset + len;
        Span { offset, len }
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let pending_end = self.pending_at + self.pending.len() as u64;
        let only_padding_between = offset == pending_end || offset == pending_end.next_multiple_of(ALIGNMENT);
        if only_padding_between && self.pending.len() + bytes.len() <= BUFFER_BYTES {
            self.pending.resize((offset - self.pending_at) as usize, 0);
            self.pending.extend_from_slice(bytes);
            return Ok(());
        }
        self.flush()?;
        self.sink.seek(SeekFrom::Start(offset))?;
        self.pending_at = offset + bytes.len() as u64;
        self.sink.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.seek(SeekFrom::Start(self.pending_at))?;
        self.sink.write_all(&self.pending)?;
        self.pending.clear();
        Ok(())
    }
}

/// A graph being written, row after row.
pub struct CsrWriter<'a, W> {
    writer: &'a mut Writer<W>,
    csr: Csr,
    rows: u64,
    /// Edges so far in the current group of rows.
    in_group: u32,
}

impl<W: Read + Write + Seek> CsrWriter<'_, W> {
    /// Appends the next rows.
    pub fn push(&mut self, rows: &Rows) -> io::Result<()> {
        let Self { writer, csr, .. } = self;
        let mut edges = csr.edge_count();
        let mut bases: Vec<u64> = Vec::new();
        let mut ends: Vec<u32> = Vec::with_capacity(rows.degrees.len());
        for (row, &degree) in (self.rows..).zip(&rows.degrees) {
            if row.is_multiple_of(csr.group_rows.into()) {
                bases.push(edges);
                self.in_group = 0;
            }
            self.in_group += degree;
            edges += u64::from(degree);
            ends.push(self.in_group);
        }
        let groups = self.rows.div_ceil(csr.group_rows.into());
        writer.write_at(csr.bases.offset + groups * 8, bytemuck::cast_slice(&bases))?;
        writer.write_at(
            csr.ends.offset + self.rows * u64::from(csr.end_width),
            &narrow(&ends, csr.end_width),
        )?;
        writer.write_at(csr.edges.offset + csr.edges.len, &narrow(&rows.edges, csr.edge_width))?;
        csr.edges.len = edges * u64::from(csr.edge_width);
        writer.end = csr.edges.offset + csr.edges.len;
        self.rows += rows.degrees.len() as u64;
        Ok(())
    }

    /// Ends the graph, once every row has been pushed.
    pub fn finish(self) -> Csr {
        self.csr
    }
}

fn narrow(numbers: &[u32], width: u32) -> Vec<u8> {
    match width {
        1 => numbers.iter().map(|&number| number as u8).collect(),
        2 => numbers.iter().flat_map(|&number| (number as u16).to_le_bytes()).collect(),
        _ => bytemuck::cast_slice(numbers).to_vec(),
    }
}
