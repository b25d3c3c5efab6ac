//! Opens an artifact: the header and the catalog at once, the arrays as they are touched.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::Mmap;

use crate::{
    Array, BLOCK_BYTES, Catalog, CsrView, FormatError, Graph, Table, array::Body, format1, format2,
    header::Header,
};

/// An open artifact.
pub struct Reader {
    file: CheckedFile,
    catalog: Catalog,
}

struct CheckedFile {
    map: Mmap,
    header: Header,
    passed: Vec<AtomicU64>,
}

impl CheckedFile {
    fn body(&self) -> Body<'_> {
        let range = self.header.body();
        Body { checksums: &self.map[range.end..], bytes: &self.map[range], passed: &self.passed }
    }

    fn catalog_bytes(&self) -> Result<&[u8], FormatError> {
        self.body().array::<u8>(self.header.catalog())?.all()
    }
}

impl Reader {
    /// Checks the header and the catalog. It reads no array, so the graph's size does not slow it.
    pub fn new(map: Mmap) -> Result<Self, FormatError> {
        let header = Header::parse(&map)?;
        let words = header.body().len().div_ceil(BLOCK_BYTES * 64);
        let file = CheckedFile { map, header, passed: (0..words).map(|_| AtomicU64::new(0)).collect() };
        let catalog = match header.version() {
            1 => format1::decode(file.catalog_bytes()?)?,
            2 => format2::decode(file.catalog_bytes()?)?,
            _ => return Err(FormatError::damaged("invalid version")),
        };
        catalog.check()?;
        Ok(Self { file, catalog })
    }

    /// The version of the format that the file is in.
    pub fn version(&self) -> u32 {
        self.file.header.version()
    }

    /// The catalog's records as they are stored, for comparing with the specification.
    pub fn records(&self) -> Result<&dyn std::fmt::Debug, FormatError> {
        let bytes = self.file.catalog_bytes()?;
        Ok(if self.version() == 1 { format1::records(bytes)? } else { format2::records(bytes)? })
    }

    /// The model and the directory of arrays.
    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// How many bytes have passed their checksums so far, in whole blocks.
    pub fn checked_bytes(&self) -> u64 {
        let blocks: u64 =
            self.file.passed.iter().map(|word| u64::from(word.load(Relaxed).count_ones())).sum();
        blocks * BLOCK_BYTES as u64
    }

    /// One of the catalog's graphs.
    pub fn graph(&self, graph: &Graph) -> Result<CsrView<'_>, FormatError> {
        let model = &self.catalog.model;
        CsrView::new(self.file.body(), &graph.csr, graph.rows(model)?, model.events.len())
    }

    /// The entries of one of the catalog's tables.
    pub fn distances(&self, table: &Table) -> Result<Array<'_, u16>, FormatError> {
        self.file.body().array(table.distances)
    }

    /// The whole file.
    pub fn bytes(&self) -> &[u8] {
        &self.file.map
    }

    /// Checks every block, every row of every graph, and the place of every table. `release` is called
    /// every megabyte or so, for a caller that wants the pages read so far out of its memory.
    pub fn verify(&self, release: impl Fn(&Mmap)) -> Result<(), FormatError> {
        let body = self.file.body();
        for block in 0..body.bytes.len().div_ceil(BLOCK_BYTES) {
            body.touch(block)?;
            if block % 1024 == 1023 {
                release(&self.file.map);
            }
        }
        for graph in self.catalog.product.iter().chain(&self.catalog.projections) {
            self.graph(graph)?.check(graph.csr.edge_count(), || release(&self.file.map))?;
        }
        let stages =
            self.catalog.guides.iter().flat_map(|guide| &guide.chains).flat_map(|chain| &chain.stages);
        stages.flat_map(|stage| &stage.tables).try_for_each(|table| self.distances(table).map(drop))
    }
}
