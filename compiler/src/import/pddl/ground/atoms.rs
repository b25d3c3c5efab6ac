//! The ground atoms met so far.

use std::collections::HashMap;

use crate::import::{
    formula::Literal,
    pddl::lifted::{Lifted, ObjectId, SymbolId},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::import::pddl) struct AtomId(pub(in crate::import::pddl) usize);

pub(in crate::import::pddl) struct Atoms<'a> {
    task: &'a Lifted,
    /// Those of the initial state come first.
    list: Vec<(SymbolId, Box<[ObjectId]>)>,
    initial: usize,
    /// By predicate.
    ids: Vec<HashMap<Box<[ObjectId]>, AtomId>>,
}

impl<'a> Atoms<'a> {
    pub(super) fn initial(task: &'a Lifted) -> Self {
        let mut atoms =
            Self { task, list: Vec::new(), initial: 0, ids: vec![HashMap::new(); task.symbols.len()] };
        for (predicate, arguments) in &task.initial {
            atoms.intern(*predicate, arguments);
        }
        Self { initial: atoms.list.len(), ..atoms }
    }

    pub(super) fn find(&self, predicate: SymbolId, arguments: &[ObjectId]) -> Option<AtomId> {
        self.ids[predicate.0].get(arguments).copied()
    }

    pub(super) fn intern(&mut self, predicate: SymbolId, arguments: &[ObjectId]) -> AtomId {
        self.find(predicate, arguments).unwrap_or_else(|| {
            let id: AtomId = AtomId(self.list.len());
            self.list.push((predicate, arguments.into()));
            self.ids[predicate.0].insert(arguments.into(), id);
            id
        })
    }

    pub(in crate::import::pddl) fn ids(&self) -> impl ExactSizeIterator<Item = AtomId> + use<> {
        (0..self.list.len()).map(AtomId)
    }

    pub(in crate::import::pddl) fn is_initial(&self, atom: AtomId) -> bool {
        atom.0 < self.initial
    }

    pub(in crate::import::pddl) fn predicate(&self, atom: AtomId) -> SymbolId {
        self.list[atom.0].0
    }

    pub(in crate::import::pddl) fn arguments(&self, atom: AtomId) -> &[ObjectId] {
        &self.list[atom.0].1
    }

    /// The predicate's name, and then the arguments'.
    pub(in crate::import::pddl) fn words(&self, atom: AtomId) -> Vec<&'a str> {
        let arguments = self.arguments(atom).iter().map(|object| self.task.objects[object.0].as_str());
        [self.task.symbol(self.predicate(atom)).name.as_str()].into_iter().chain(arguments).collect()
    }

    /// `(at r1 a)` or `(not (at r1 a))`.
    pub(in crate::import::pddl) fn text(&self, literal: Literal<AtomId>) -> String {
        let atom: String = format!("({})", self.words(literal.subject).join(" "));
        if literal.holds { atom } else { format!("(not {atom})") }
    }
}
