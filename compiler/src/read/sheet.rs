//! The keys that say how to read a file of moves.

use super::{
    syntax::SheetSyntax,
    values::{Fields, Value, Values},
};

const KEYS: &[&str] =
    &["file", "from", "to", "cost", "ignore", "unit", "no_route", "scale", "decimal", "both_ways", "subset"];

impl<'a> Values<'a> {
    /// A file's name, or a table with `file`. The caller reads its `further` keys from that table's fields.
    pub(super) fn sheet(
        &mut self,
        value: Value<'a>,
        further: &[&str],
    ) -> Option<(SheetSyntax, Option<Fields<'a>>)> {
        let fields: Option<Fields<'a>> = match value.get_ref().is_str() {
            true => None,
            false => Some(self.fields(value, "a table of moves", &[KEYS, further].concat())?),
        };
        let get = |key: &str| fields.as_ref()?.get(key);
        let sheet: SheetSyntax = SheetSyntax {
            both_ways: get("both_ways").and_then(|value| self.flag(value)).unwrap_or(false),
            subset: get("subset").and_then(|value| self.flag(value)).unwrap_or(false),
            ends: ["from", "to"].map(|key| get(key).and_then(|value| self.word(value))),
            cost: get("cost").and_then(|value| self.word(value)),
            ignore: get("ignore").map(|value| self.words(value)).unwrap_or_default(),
            unit: get("unit").and_then(|value| self.word(value)),
            no_route: get("no_route")
                .map(|value| Self::items(value).into_iter().filter_map(|it| self.number(it)).collect()),
            scale: get("scale").and_then(|value| self.number(value)),
            decimal: get("decimal").and_then(|value| self.word(value)),
            file: self.word(get("file").unwrap_or(value))?,
        };
        Some((sheet, fields))
    }
}
