//! A second reader, driven by the tables in `SPEC.md`, must see in real bytes what ours sees.

use std::{collections::HashMap, fs};

use specter_tests::{
    random,
    tools::{fixture, root},
};
use specterc::Layout;

use crate::cases::{artifact_bytes, reader};

struct Spec<'a> {
    /// Each header field's offset and size.
    header: HashMap<&'a str, (usize, usize)>,
    /// Each record's size and fields.
    records: HashMap<&'a str, (usize, &'a str)>,
    file: &'a [u8],
}

impl<'a> Spec<'a> {
    fn new(text: &'a str, file: &'a [u8]) -> Self {
        let mut spec = Self { header: HashMap::new(), records: HashMap::new(), file };
        for line in text.lines() {
            let cells: Vec<&str> = line.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
            match cells.get(1..3).map(|pair| (pair[0].parse(), pair[1].parse())) {
                Some((Ok(offset), Ok(size))) => drop(spec.header.insert(cells[3], (offset, size))),
                Some((Err(_), Ok(size))) => drop(spec.records.insert(cells[1], (size, cells[3]))),
                _ => {}
            }
        }
        spec
    }

    fn number(&self, at: usize, size: usize) -> usize {
        self.file[at..at + size].iter().rev().fold(0, |number, &byte| number << 8 | byte as usize)
    }

    fn field(&self, name: &str) -> usize {
        self.number(self.header[name].0, self.header[name].1)
    }

    fn relative(&self, from: usize, at: usize) -> usize {
        from.wrapping_add_signed(self.number(at, 4) as i32 as isize)
    }

    fn size(&self, kind: &str) -> usize {
        match kind {
            "u32" => 4,
            "u64" => 8,
            "u128" => 16,
            _ => self.records.get(kind).map_or(8, |record| record.0),
        }
    }

    /// Appends the field names and the values of a `kind` at `at`, as `Debug` would show them.
    fn read(&self, kind: &str, at: usize, words: &mut Vec<String>) {
        match kind.split_once(' ').unwrap_or((kind, "")) {
            ("u32" | "u64" | "u128", _) => words.push(self.number(at, self.size(kind)).to_string()),
            ("bool", _) => words.push((self.file[at] == 1).to_string()),
            ("hash", _) => words.extend(self.file[at..at + 32].iter().map(u8::to_string)),
            ("list", item) => (0..self.number(at + 4, 4))
                .for_each(|index| self.read(item, self.relative(at, at) + index * self.size(item), words)),
            ("option", _) if self.file[at] == 0 => words.push("None".into()),
            ("option", inner) => self.read(inner, at + if inner == "Graph" { 8 } else { 4 }, words),
            ("string", _) => {
                let n = self.number(at, 4);
                let text = match self.file[at] >> 6 {
                    0b10 => &self.file[self.relative(at, at + 4)..][..(n & 63) + (n >> 8 << 6)],
                    _ => self.file[at..at + 8].split(|&byte| byte == 0xff).next().unwrap(),
                };
                words.push(format!("{:?}", str::from_utf8(text).unwrap()));
            }
            _ => {
                for field in self.records[kind].1.split("; ") {
                    let [offset, name, kind] = field.splitn(3, ' ').collect::<Vec<_>>()[..] else {
                        panic!("{field}")
                    };
                    words.push(format!("{}:", name.trim_matches('`')));
                    self.read(kind, at + offset.parse::<usize>().unwrap(), words);
                }
            }
        }
    }
}

fn check(file: &[u8], version: usize) {
    let text = fs::read_to_string(root().join("format-spec/SPEC.md")).unwrap();
    // Version 1's records come last, and replace those of the same name.
    let spec = Spec::new(if version == 1 { &text } else { text.split_once("## Version 1").unwrap().0 }, file);
    assert_eq!(spec.header.values().map(|field| field.1).sum::<usize>(), 64);
    assert_eq!(
        (&file[..8], spec.field("version"), spec.field("file_len"), spec.field("reserved")),
        (&b"\x89SGRAPH\n"[..], version, file.len(), 0)
    );
    for name in ["version_crc", "header_crc"] {
        assert_eq!(spec.field(name), crc32fast::hash(&file[..spec.header[name].0]) as usize);
    }
    let (body, checksums) = file[64..].split_at(spec.field("checksums_offset") - 64);
    assert_eq!(
        body.chunks(1024).flat_map(|block| crc32fast::hash(block).to_le_bytes()).collect::<Vec<_>>(),
        checksums
    );

    let (ours, mut words) = (reader(file), Vec::new());
    spec.read(
        "Catalog",
        spec.field("catalog_offset") + spec.field("catalog_len") - spec.size("Catalog"),
        &mut words,
    );
    let shown = format!("{:?}", ours.records().unwrap());
    let is_data =
        |word: &&str| *word == "None" || word.starts_with(|first: char| !first.is_ascii_uppercase());
    assert_eq!(
        words,
        shown.split([' ', ',', '(', ')', '[', ']', '{', '}']).filter(is_data).collect::<Vec<_>>()
    );

    for graph in ours.catalog().product.iter().chain(&ours.catalog().projections) {
        let (csr, view) = (&graph.csr, ours.graph(graph).unwrap());
        let item = |span: sgraph_format::Span, width: u32, index: usize| {
            spec.number(span.offset as usize + index * width as usize, width as usize)
        };
        for row in 0..view.rows() as usize {
            let base = item(csr.bases, 8, row / csr.group_rows as usize);
            let first =
                if row % csr.group_rows as usize == 0 { 0 } else { item(csr.ends, csr.end_width, row - 1) };
            let labels = (base + first..base + item(csr.ends, csr.end_width, row))
                .map(|edge| item(csr.edges, csr.edge_width, edge));
            let edges = labels.map(|label| {
                (
                    item(csr.labels, 4, 2 * label),
                    row.wrapping_add_signed(item(csr.labels, 4, 2 * label + 1) as i32 as isize),
                )
            });
            let mut expected = Vec::new();
            view.for_each_edge(view.row(row as u32).unwrap(), |label, other| {
                expected.push((view.labels()[label].event().index(), other as usize))
            })
            .unwrap();
            assert_eq!(edges.collect::<Vec<_>>(), expected);
        }
    }
}

#[test]
fn the_specification_describes_the_frozen_files_and_todays() {
    let source = fs::read_to_string(fixture("format-1/plant.toml"))
        .unwrap()
        .replace("frozen\"", &format!("{}\"", "long".repeat(40)));
    for (name, layout) in [("full", Layout::Full), ("factored", Layout::Factored)] {
        check(&fs::read(fixture(&format!("format-1/{name}.sgraph"))).unwrap(), 1);
        check(&fs::read(fixture(&format!("format-2/{name}.sgraph"))).unwrap(), 2);
        check(&artifact_bytes(&source, layout), 2);
        (0..20).for_each(|seed| check(&artifact_bytes(&random::plant(seed), layout), 2));
    }
}
