//! Makes the ground actions, following the atoms that could become true if nothing were ever deleted.

use std::{
    collections::{HashSet, VecDeque},
    mem,
};

use sgraph_format::{Cost, ParsedCost};

use super::{
    AtomId, GroundAction, GroundEffect,
    instantiate::{Choices, Instantiator},
    join::{Index, Join, Partial},
};
use crate::{
    import::{
        formula::{Formula, Literal},
        pddl::{
            lifted::{
                Action, Atom, Change, Condition, Effect, Expression, Lifted, Moment, ObjectId, Variable,
            },
            number::{self, Number},
        },
    },
    source::Findings,
};

struct Explorer<'e, 'a> {
    instantiator: &'e mut Instantiator<'a>,
    findings: &'e mut Findings,
    reached: HashSet<AtomId>,
    /// Atoms that are reached, but not yet in the index.
    fresh: VecDeque<AtomId>,
    tried: HashSet<(usize, Partial)>,
    /// What has been warned about, so that each action's kind is only once.
    warned: HashSet<(usize, Doubt)>,
    actions: Vec<GroundAction>,
}

#[derive(PartialEq, Eq, Hash)]
enum Doubt {
    Undefined,
    Rounded,
}

pub(super) fn explore(
    instantiator: &mut Instantiator<'_>,
    findings: &mut Findings,
) -> Option<Vec<GroundAction>> {
    let task: &Lifted = instantiator.task;
    let needs: Vec<Vec<&Atom>> = needed_atoms(task);
    let mut triggers: Vec<Vec<(usize, &Atom)>> = vec![Vec::new(); task.symbols.len()];
    for (schema, needed) in needs.iter().enumerate() {
        needed.iter().for_each(|&atom| triggers[atom.symbol.0].push((schema, atom)));
    }
    let mut index: Index = Index::default();
    instantiator.atoms.ids().for_each(|atom| index.insert(atom, &instantiator.atoms));
    let mut explorer = Explorer {
        reached: instantiator.atoms.ids().collect(),
        instantiator,
        findings,
        fresh: VecDeque::new(),
        tried: HashSet::new(),
        warned: HashSet::new(),
        actions: Vec::new(),
    };
    for (schema, needed) in needs.iter().enumerate() {
        explorer.try_schema(schema, needed, &index, None)?;
    }
    while let Some(atom) = explorer.fresh.pop_front() {
        index.insert(atom, &explorer.instantiator.atoms);
        for &(schema, trigger) in &triggers[explorer.instantiator.atoms.predicate(atom).0] {
            explorer.try_schema(schema, &needs[schema], &index, Some((trigger, atom)))?;
        }
    }
    Some(explorer.actions)
}

/// For each action, atoms that have to be reached before it can start.
fn needed_atoms(task: &Lifted) -> Vec<Vec<&Atom>> {
    let early =
        task.actions.iter().flat_map(|action| &action.effects).filter(|it| it.moment == Moment::Start);
    let added_early: HashSet<_> = early
        .filter_map(|it| if let Change::Atom(true, atom) = &it.change { Some(atom.symbol) } else { None })
        .collect();
    let mut needs: Vec<Vec<&Atom>> = Vec::new();
    for Action { conditions: [start, throughout, end], .. } in &task.actions {
        let [start, throughout, end] = [start, throughout, end].map(|condition| {
            let atoms = condition
                .conjuncts()
                .into_iter()
                .filter_map(|it| if let Condition::Atom(true, atom) = it { Some(atom) } else { None });
            atoms.filter(|atom| task.symbol(atom.symbol).rules.is_empty())
        });
        let throughout = throughout.filter(|atom| !added_early.contains(&atom.symbol));
        needs.push(
            start.chain(throughout).chain(end.filter(|atom| !task.symbol(atom.symbol).is_fluent)).collect(),
        );
    }
    needs
}

impl Explorer<'_, '_> {
    /// Adds the new instances of an action: all, or those in which one needed atom is a given one.
    fn try_schema(
        &mut self,
        schema: usize,
        needed: &[&Atom],
        index: &Index,
        with: Option<(&Atom, AtomId)>,
    ) -> Option<()> {
        let action: &Action = &self.instantiator.task.actions[schema];
        let join =
            Join { index, atoms: &self.instantiator.atoms, allowance: &self.instantiator.allowance, action };
        let (blank, mut found): (Partial, Vec<Partial>) = (vec![None; action.parameters.len()], Vec::new());
        if let Some(partial) =
            with.map_or(Some(blank.clone()), |(atom, ground)| join.unify(atom, ground, &blank))
        {
            join.complete(needed, partial, &mut found);
        }
        for partial in found {
            let free: Vec<Variable> =
                action.parameters.iter().filter(|it| partial[it.slot].is_none()).cloned().collect();
            self.instantiator
                .bind(&Vec::from_iter(partial.iter().map(|it| it.unwrap_or(ObjectId(0)))), action.slots);
            if self.tried.insert((schema, partial)) {
                let mut choices: Choices<'_> = Choices::new(&free);
                while choices.advance(self.instantiator) {
                    self.add_instance(schema, action);
                }
            }
        }
        if self.instantiator.overflowed {
            return self
                .findings
                .error(action.place, format!("a number in `{}` has too many digits", action.name));
        }
        self.instantiator
            .allowance
            .check(self.findings, action.place, || format!("grounding `{}`", action.name))?;
        (!self.findings.has_errors()).then_some(())
    }

    /// `None` if the action cannot apply to the objects now bound.
    fn add_instance(&mut self, schema: usize, action: &Action) -> Option<()> {
        let task: &Lifted = self.instantiator.task;
        let (mut conditions, mut ruled_out): ([Formula<AtomId>; 3], bool) = ([Formula::TRUE; 3], false);
        for (formula, condition) in conditions.iter_mut().zip(&action.conditions) {
            *formula = Formula::all(condition.conjuncts().into_iter().map(|part| {
                let formula: Formula<AtomId> = self.instantiator.formula(part);
                let is_denial: bool = matches!(part, Condition::Atom(false, _) | Condition::Equal(false, _));
                let is_overlooked: bool = is_denial && formula.is_false() && action.duration.is_none();
                ruled_out |= is_overlooked;
                if is_overlooked { Formula::TRUE } else { formula }
            }));
            (!formula.is_false()).then_some(())?;
        }
        let arguments: Vec<ObjectId> = self.instantiator.binding[..action.parameters.len()].to_vec();
        self.instantiator.allowance.keep(arguments.len() + GroundAction::ITEMS);
        let mut ground =
            GroundAction { schema, arguments, ruled_out, conditions, effects: Vec::new(), costs: Vec::new() };
        match &action.duration {
            Some(duration) => ground.costs.push((Formula::TRUE, self.cost(&ground, duration, "duration")?)),
            None if task.has_costs || task.is_timed => {}
            None => ground.costs.push((Formula::TRUE, Cost::ONE)),
        }
        for effect in &action.effects {
            let mut choices: Choices<'_> = Choices::new(&effect.context.variables);
            while choices.advance(self.instantiator) {
                self.add_effect(&mut ground, effect);
            }
        }
        (!ground.conditions[0].is_false()).then_some(())?;
        ground.drop_overridden_deletes();
        if task.is_timed && action.duration.is_none() {
            ground.drop_idle_effects();
        }
        for literal in ground.effects.iter().map(|effect| effect.literal).filter(|literal| literal.holds) {
            self.fresh.extend(self.reached.insert(literal.subject).then_some(literal.subject));
        }
        self.actions.push(ground);
        Some(())
    }

    fn add_effect(&mut self, ground: &mut GroundAction, effect: &Effect) {
        let [before, at_end]: [Formula<AtomId>; 2] = [Moment::Start, Moment::End].map(|moment| {
            let own = effect.context.conditions.iter().filter(|condition| condition.0 == moment);
            Formula::all(own.map(|(_, condition)| self.instantiator.formula(condition)))
        });
        if before.is_false() || at_end.is_false() {
            return;
        }
        let is_defined: bool = match &effect.change {
            Change::Atom(holds, atom) => {
                let literal: Literal<AtomId> =
                    Literal { subject: self.instantiator.atom(atom), holds: *holds };
                return ground.effects.push(GroundEffect { before, at_end, moment: effect.moment, literal });
            }
            Change::Cost(amount) => {
                self.cost(ground, amount, "cost").map(|it| ground.costs.push((before.clone(), it))).is_some()
            }
            Change::Tally(amount) => self.value(ground, amount).is_some(),
        };
        if !is_defined {
            let known: &mut Formula<AtomId> = &mut ground.conditions[Moment::Start as usize];
            *known = Formula::all([mem::replace(known, Formula::TRUE), !before]);
        }
    }

    /// An action cannot be applied where it would need a value that is undefined.
    fn value(&mut self, ground: &GroundAction, expression: &Expression) -> Option<Number> {
        let task: &Lifted = self.instantiator.task;
        let value: Result<Number, String> = self.instantiator.value(expression);
        if let Err(reason) = &value
            && !ground.ruled_out
            && self.warned.insert((ground.schema, Doubt::Undefined))
        {
            let message: String =
                format!("`{}` is left out, with any others like it: {reason}", ground.name(task));
            self.findings.warn(task.actions[ground.schema].place, message);
        }
        value.ok()
    }

    fn cost(&mut self, ground: &GroundAction, expression: &Expression, what: &str) -> Option<Cost> {
        let (task, value): (&Lifted, Number) = (self.instantiator.task, self.value(ground, expression)?);
        let place = task.actions[ground.schema].place;
        match number::cost(&value) {
            _ if ground.ruled_out => Some(Cost::ZERO),
            Ok(ParsedCost { cost, rounded }) => {
                if rounded && self.warned.insert((ground.schema, Doubt::Rounded)) {
                    let name: String = ground.name(task);
                    self.findings
                        .warn(place, format!("the {what} of `{name}` is rounded to six places: {cost}"));
                }
                Some(cost)
            }
            Err(error) => {
                self.findings.error(place, format!("the {what} of `{}` {error}", ground.name(task)))
            }
        }
    }
}
