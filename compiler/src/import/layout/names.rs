//! Legal names that differ from each other, and from the file's own as little as they can.

use std::collections::HashMap;

use super::{
    model::Layout,
    notes::{Note, Notes},
};
use crate::{ground::name_fault, source::normalize, spreadsheet::NO_BREAK_SPACE};

/// Of a name that has to be changed. Several names go into an event's, which has a limit too.
const MAX_LETTERS: usize = 60;

/// One namespace.
#[derive(Default)]
pub(super) struct Names {
    /// With the last number that was added to each.
    taken: HashMap<String, usize>,
    ignores_case: bool,
}

impl Names {
    /// For names that the plant looks up with `where`, to which case is nothing.
    pub(super) fn ignoring_case() -> Self {
        Self { ignores_case: true, ..Self::default() }
    }

    fn key(&self, name: &str) -> String {
        if self.ignores_case { name.to_lowercase() } else { name.to_owned() }
    }

    /// Takes the name as it is, if it is legal and free.
    fn claim(&mut self, name: &str) -> bool {
        let is_free: bool = legal(name) == name && !self.taken.contains_key(&self.key(name));
        self.taken.extend(is_free.then(|| (self.key(name), 1)));
        is_free
    }

    /// `wanted` with `_` for each letter that a name cannot hold, and a number if it is taken.
    pub(super) fn fresh(&mut self, wanted: &str) -> String {
        let stem: String = legal(wanted);
        let (key, mut name): (String, String) = (self.key(&stem), stem.clone());
        while self.taken.contains_key(&self.key(&name)) {
            let count: &mut usize = self.taken.entry(key.clone()).or_default();
            *count += 1;
            name = format!("{stem}#{count}");
        }
        self.taken.insert(self.key(&name), 1);
        name
    }

    /// Renames those that need it, after the others have taken their names.
    pub(super) fn settle<'a>(
        &mut self,
        names: impl Iterator<Item = &'a mut String>,
        what: &str,
        notes: &mut Notes,
    ) {
        let unsettled: Vec<&mut String> = names.filter(|name| !self.claim(name)).collect();
        for name in unsettled {
            *name = self.fresh(name);
            notes.about(Note::Changed, &format!("names of {what} that were illegal or taken are now"), name);
        }
    }
}

/// Also without what a CSV file would lose: padding, no-break spaces, and a start that makes its row a comment.
pub(super) fn legal(wanted: &str) -> String {
    let is_padding = |letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}');
    let is_illegal = |letter: char| name_fault(letter.encode_utf8(&mut [0; 4])).is_some();
    let mut name: String =
        normalize(wanted.trim_matches(is_padding)).replace(NO_BREAK_SPACE, " ").replace(is_illegal, "_");
    if name.starts_with("# ") {
        name.replace_range(1..2, "_");
    }
    match name_fault(&name) {
        None => name,
        Some(_) if name.is_empty() => "unnamed".into(),
        Some(_) => legal(&name.chars().take(MAX_LETTERS).collect::<String>()),
    }
}

/// Places that have no name of their own come last, and are not worth a note.
pub(super) fn settle_places(layout: &mut Layout) {
    let mut names: Names = Names::default();
    let named = layout.places.iter_mut().filter(|place| !place.is_unnamed);
    names.settle(named.map(|place| &mut place.name), "places", &mut layout.notes);
    for place in &mut layout.places {
        if place.is_unnamed {
            place.name = names.fresh(&place.name);
        }
        place.floor = place.floor.replace(char::is_control, " ");
    }
}
