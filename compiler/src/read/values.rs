//! TOML values in the shapes that a plant uses. A wrong shape is reported, and reading goes on.

use std::ops::Range;

use specter_support::did_you_mean;
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use super::{
    batches::Excerpt,
    syntax::{PatternSyntax, Word},
};
use crate::source::{FileId, Findings, Place, normalize};

pub(super) type Value<'a> = &'a Spanned<DeValue<'a>>;

pub(super) struct Values<'a> {
    pub(super) findings: &'a mut Findings,
    pub(super) file: FileId,
    pub(super) excerpt: &'a Excerpt,
}

/// A table whose keys have been checked.
pub(super) struct Fields<'a> {
    table: &'a DeTable<'a>,
    what: &'static str,
    pub(super) place: Place,
    /// A key that looks missing beside an unknown one is most likely the same mistake.
    pub(super) has_unknown_key: bool,
}

impl<'a> Fields<'a> {
    pub(super) fn get(&self, key: &str) -> Option<Value<'a>> {
        self.table.get(key)
    }

    /// The length of the text of all values but `for`.
    pub(super) fn bytes(&self) -> usize {
        fn bytes(value: Value<'_>) -> usize {
            8 + match value.get_ref() {
                DeValue::Array(items) => items.iter().map(bytes).sum(),
                DeValue::Table(table) => {
                    table.iter().map(|(key, value)| key.span().len() + bytes(value)).sum()
                }
                _ => value.span().len(),
            }
        }
        self.table.iter().filter(|(key, _)| key.get_ref() != "for").map(|(_, value)| bytes(value)).sum()
    }
}

impl<'a> Values<'a> {
    pub(super) fn place(&self, value: Value<'_>) -> Place {
        self.at(value.span())
    }

    pub(super) fn at(&self, span: Range<usize>) -> Place {
        self.file.at(self.excerpt.locate(span))
    }

    fn mismatch<T>(&mut self, value: Value<'_>, expected: &str) -> Option<T> {
        let found = match value.get_ref() {
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a table",
            _ => "a single value",
        };
        self.findings.error(self.place(value), format!("expected {expected}, found {found}"))
    }

    /// A table's entries in the file's order.
    pub(super) fn entries(&mut self, value: Value<'a>) -> Vec<(Word, Value<'a>)> {
        let table = value.get_ref().as_table().or_else(|| self.mismatch(value, "a table"));
        let key = |key: &Spanned<std::borrow::Cow<'_, str>>| Word {
            text: normalize(key.get_ref()).into_owned(),
            place: self.at(key.span()),
        };
        let mut entries: Vec<(Word, Value<'a>)> =
            table.into_iter().flatten().map(|(name, value)| (key(name), value)).collect();
        entries.sort_by_key(|(key, _)| key.place);
        entries
    }

    pub(super) fn fields(
        &mut self,
        value: Value<'a>,
        what: &'static str,
        keys: &[&str],
    ) -> Option<Fields<'a>> {
        let table =
            value.get_ref().as_table().or_else(|| self.mismatch(value, &format!("a table for {what}")))?;
        let mut has_unknown_key = false;
        for key in table.keys().filter(|key| !keys.contains(&key.get_ref().as_ref())) {
            has_unknown_key = true;
            let (name, help) = (key.get_ref(), || did_you_mean(key.get_ref(), keys.iter().copied()));
            self.findings.error_with::<()>(
                self.at(key.span()),
                format!("unknown key `{name}` in {what}"),
                help,
            );
        }
        Some(Fields { table, what, place: self.place(value), has_unknown_key })
    }

    /// Reports the keys that are absent.
    pub(super) fn require(&mut self, fields: &Fields<'_>, keys: &[&str]) {
        let missing: Vec<String> =
            keys.iter().filter(|key| fields.get(key).is_none()).map(|key| format!("`{key}`")).collect();
        if !missing.is_empty() && !fields.has_unknown_key {
            self.findings
                .error::<()>(fields.place, format!("{} needs {}", fields.what, missing.join(" and ")));
        }
    }

    /// A list's items; anything else counts as a list of one.
    pub(super) fn items(value: Value<'a>) -> Vec<Value<'a>> {
        value.get_ref().as_array().map_or_else(|| vec![value], |items| items.iter().collect())
    }

    pub(super) fn word(&mut self, value: Value<'_>) -> Option<Word> {
        let text = match value.get_ref() {
            DeValue::String(text) => normalize(text).into_owned(),
            DeValue::Array(_) | DeValue::Table(_) => return self.mismatch(value, "a name or a number"),
            _ => self.excerpt.text.get(value.span())?.to_owned(),
        };
        Some(Word { text, place: self.place(value) })
    }

    /// A word for a cost or a scale: TOML's other spellings of numbers become plain decimals.
    pub(super) fn number(&mut self, value: Value<'_>) -> Option<Word> {
        let text = match value.get_ref() {
            DeValue::Float(number) => number.as_str().to_owned(),
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .map_or_else(|_| number.as_str().to_owned(), |it| it.to_string()),
            _ => return self.word(value),
        };
        Some(Word { text, place: self.place(value) })
    }

    pub(super) fn words(&mut self, value: Value<'a>) -> Vec<Word> {
        Self::items(value).into_iter().filter_map(|item| self.word(item)).collect()
    }

    pub(super) fn list(&mut self, value: Value<'a>) -> Option<Vec<Word>> {
        if value.get_ref().is_array() { Some(self.words(value)) } else { self.mismatch(value, "a list") }
    }

    pub(super) fn flag(&mut self, value: Value<'_>) -> Option<bool> {
        let word = self.word(value)?;
        word.text
            .to_lowercase()
            .parse()
            .ok()
            .or_else(|| self.findings.error(word.place, "expected true or false"))
    }

    pub(super) fn pattern(&mut self, value: Option<Value<'a>>) -> PatternSyntax {
        let entries = value.map(|value| self.entries(value)).unwrap_or_default();
        let condition = |(agent, states): (Word, Value<'a>)| {
            if Self::items(states).is_empty() {
                return self
                    .findings
                    .error(self.place(states), format!("no state is given for `{}`", agent.text));
            }
            Some((agent, self.choices(states)?))
        };
        entries.into_iter().filter_map(condition).collect()
    }
}
