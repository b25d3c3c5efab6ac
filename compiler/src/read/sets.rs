//! Lists, set expressions and `for`.

use super::{
    syntax::{Derived, Item, Names, Origin, Templated, Variables, Word},
    values::{Fields, Value, Values},
};

/// A set expression has exactly one of these.
const ORIGINS: [&str; 4] = ["set", "rows", "places", "each"];

impl<'a> Values<'a> {
    /// A list, a set expression, or a word that names a set.
    pub(super) fn names(&mut self, value: Value<'a>) -> Option<Names> {
        if value.get_ref().is_array() || value.get_ref().is_table() {
            self.choices(value)
        } else {
            self.word(value).map(Names::Set)
        }
    }

    /// Like [`Self::names`], but a lone word is a list of one.
    pub(super) fn choices(&mut self, value: Value<'a>) -> Option<Names> {
        if value.get_ref().is_table() {
            return self.derived(value).map(Names::Derived);
        }
        let item = |item: Value<'a>| match item.get_ref().is_table() {
            true => self.derived(item).map(Item::Derived),
            false => self.word(item).map(Item::Name),
        };
        let items: Vec<Option<Item>> = Self::items(value).into_iter().map(item).collect();
        items.into_iter().collect::<Option<_>>().map(Names::List)
    }

    fn derived(&mut self, value: Value<'a>) -> Option<Box<Derived>> {
        let given = ORIGINS.into_iter().filter(|&key| value.get_ref().get(key).is_some());
        let given: Vec<&str> = given.collect();
        let own: &[&str] = match given[..] {
            ["each"] => &["for", "distinct"],
            [_] => &[],
            _ => &["for", "distinct"],
        };
        let keys: Vec<&str> = [&ORIGINS[..], &["where", "column", "except", "unique"], own].concat();
        let fields: Fields<'a> = self.fields(value, "a set", &keys)?;
        let [key] = given[..] else {
            if !fields.has_unknown_key {
                let message: &str = "a set needs exactly one of `set`, `rows`, `places` and `each`";
                self.findings.error::<()>(fields.place, message);
            }
            return None;
        };
        let origin: Value<'a> = fields.get(key)?;
        let origin: Origin = match key {
            "set" => Origin::Set(self.names(origin)?),
            "places" => Origin::Places(self.word(origin)?),
            "rows" => Origin::Rows(self.word(origin)?),
            _ => {
                self.require(&fields, &["for"]);
                let word: Word = fields.get("for").and(self.word(origin))?;
                Origin::Each(self.templated(&fields, word)?)
            }
        };
        let filter = fields.get("where").map(|value| self.entries(value)).unwrap_or_default();
        Some(Box::new(Derived {
            origin,
            filter: filter.into_iter().map(|(heading, values)| (heading, self.words(values))).collect(),
            column: fields.get("column").and_then(|value| self.word(value)),
            except: fields.get("except").and_then(|value| self.names(value)),
            unique: fields.get("unique").and_then(|value| self.flag(value)).unwrap_or(false),
            place: fields.place,
        }))
    }

    /// The entry with its `for` and `distinct`.
    pub(super) fn templated<T>(&mut self, fields: &Fields<'a>, body: T) -> Option<Templated<T>> {
        let is_listed: bool = fields.get("for").is_some_and(|value| value.get_ref().is_array());
        let tables: Vec<Value<'a>> = fields.get("for").map(Self::items).unwrap_or_default();
        if let Some(value) = fields.get("for").filter(|_| tables.is_empty()) {
            return self.findings.error(self.place(value), "`for` has no table of variables");
        }
        let tables: Vec<Option<Variables>> =
            tables.into_iter().map(|it| self.variables(it, is_listed)).collect();
        let distinct: Vec<Word> = fields.get("distinct").map(|value| self.words(value)).unwrap_or_default();
        let tables: Vec<Variables> = tables.into_iter().collect::<Option<_>>()?;
        Some(Templated { body, tables, distinct, place: fields.place, bytes: fields.bytes() })
    }

    fn variables(&mut self, table: Value<'a>, is_listed: bool) -> Option<Variables> {
        if let Some(text) = table.get_ref().as_str() {
            return self.findings.error_with(self.place(table), "`for` needs a table of variables", || {
                match text.contains('.') {
                    true => {
                        format!("write `for = {{ row = {{ rows = {text:?} }} }}`, and use `{{row.HEADING}}`")
                    }
                    false => format!("write `for = {{ x = {text:?} }}`, and use `{{x}}`"),
                }
            });
        }
        let entries: Vec<(Word, Value<'a>)> = self.entries(table);
        let has_number: bool =
            entries.iter().any(|(_, it)| it.get_ref().is_integer() || it.get_ref().is_float());
        let columns: Vec<Option<(Word, Names)>> =
            entries.into_iter().map(|(variable, values)| Some((variable, self.names(values)?))).collect();
        Some(Variables {
            columns: columns.into_iter().collect::<Option<_>>()?,
            is_row: is_listed || has_number,
        })
    }
}
