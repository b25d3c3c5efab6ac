//! From atoms to variables. A group of atoms that exclude each other becomes one variable, and any other atom a
//! variable with two values.

use std::collections::{BTreeMap, HashMap, HashSet};

use sgraph_format::{AgentId, StateId};

use super::{
    ground::{AtomId, Ground, GroundAction, Step},
    mutex::Mutexes,
};
use crate::import::{
    formula::Formula,
    task::{Fact, GoalPart, Operator, Task, Variable},
};

/// An atom, by where it stands in the order of their names.
type Rank = usize;

struct Encoding {
    facts: HashMap<AtomId, Fact>,
    /// For each variable, its last value: that none of its atoms holds.
    none: Vec<StateId>,
}

/// `fluents` are the atoms that can be true. Each of those `alone` gets a variable of its own.
pub(super) fn encode(
    ground: &Ground<'_>,
    steps: &[Step],
    fluents: &[AtomId],
    mutexes: &Mutexes,
    alone: &HashSet<AtomId>,
) -> Task {
    let mut named: Vec<AtomId> = fluents.to_vec();
    named.sort_by_cached_key(|&atom| ground.atoms.words(atom));
    let ranks: HashMap<AtomId, Rank> = named.iter().copied().zip(0..).collect();
    let mut groups: Vec<Vec<Rank>> =
        mutexes.groups.iter().map(|it| it.iter().map(|atom| ranks[atom]).collect()).collect();
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort_unstable();
    groups.iter_mut().for_each(|group| group.retain(|&rank| !alone.contains(&named[rank])));

    let (mut task, mut encoding) = (Task::default(), Encoding { facts: HashMap::new(), none: Vec::new() });
    for (group, id) in cover(groups, named.len()).into_iter().zip(0..) {
        let atoms: Vec<AtomId> = group.into_iter().map(|rank| named[rank]).collect();
        encoding
            .facts
            .extend(atoms.iter().enumerate().map(|(at, &atom)| (atom, (AgentId(id), StateId::at(at)))));
        encoding.none.push(StateId::at(atoms.len()));
        task.variables.push(variable(ground, &atoms));
    }
    let applies = |step: &&Step| {
        !ground.actions[step.action].ruled_out && mutexes.clash([&step.precondition]).is_none()
    };
    task.operators = steps.iter().filter(applies).map(|step| encoding.operator(ground, step)).collect();
    task.operators.sort_by(|one, other| one.name.cmp(&other.name));
    task.goal = (ground.goal.iter())
        .map(|part| GoalPart {
            text: part.text.clone(),
            place: part.place,
            formula: encoding.formula(&part.formula),
        })
        .collect();
    if let Some([earlier, later]) = mutexes.clash(ground.goal.iter().map(|part| &part.formula)) {
        if earlier != later {
            task.goal[later].text = format!("{} with {}", task.goal[earlier].text, task.goal[later].text);
        }
        task.goal[later].formula = Formula::FALSE;
    }
    task
}

/// Groups that hold each atom once, ascending. The largest is taken first, less the atoms already taken.
fn cover(groups: Vec<Vec<Rank>>, count: usize) -> Vec<Vec<Rank>> {
    let mut by_size: BTreeMap<usize, Vec<Vec<Rank>>> = BTreeMap::new();
    groups.into_iter().for_each(|group| by_size.entry(group.len()).or_default().push(group));
    let (mut taken, mut chosen): (Vec<bool>, Vec<Vec<Rank>>) = (vec![false; count], Vec::new());
    while let Some((size @ 2.., largest)) = by_size.pop_last() {
        for mut group in largest.into_iter().rev() {
            group.retain(|&rank| !taken[rank]);
            if group.len() == size {
                group.iter().for_each(|&rank| taken[rank] = true);
                chosen.push(group);
            } else {
                by_size.entry(group.len()).or_default().push(group);
            }
        }
    }
    chosen.extend((0..count).filter(|&rank| !taken[rank]).map(|rank| vec![rank]));
    chosen.sort_unstable();
    chosen
}

/// Worded as in a SAS file, so that both formats give the same names.
fn variable(ground: &Ground<'_>, atoms: &[AtomId]) -> Variable {
    let text = |&atom: &AtomId| {
        let words: Vec<&str> = ground.atoms.words(atom);
        format!("Atom {}({})", words[0], words[1..].join(", "))
    };
    let mut values: Vec<String> = atoms.iter().map(text).collect();
    values.push(if let [only] = &values[..] { format!("Negated{only}") } else { "<none of those>".into() });
    let start: usize = atoms.iter().position(|&atom| ground.atoms.is_initial(atom)).unwrap_or(atoms.len());
    Variable::new("var".into(), values, StateId::at(start))
}

impl Encoding {
    fn formula(&self, formula: &Formula<AtomId>) -> Formula<Fact> {
        formula.substitute(&mut |atom| {
            self.facts.get(&atom).map_or(Formula::FALSE, |&it| Formula::literal(it, true))
        })
    }

    fn operator(&self, ground: &Ground<'_>, step: &Step) -> Operator {
        let action: &GroundAction = &ground.actions[step.action];
        let [mut effects, mut adds]: [Vec<(Formula<Fact>, Fact)>; 2] = Default::default();
        for (condition, literal) in &step.effects {
            let Some(&fact @ (variable, _)) = self.facts.get(&literal.subject) else { continue };
            let (condition, none): (Formula<Fact>, StateId) =
                (self.formula(condition), self.none[variable.index()]);
            if literal.holds {
                adds.push((condition, fact));
            } else {
                // Deleting one of several atoms does something only if that is the one which holds.
                let holds: Formula<Fact> =
                    if none == StateId(1) { Formula::TRUE } else { Formula::literal(fact, true) };
                effects.push((Formula::all([condition, holds]), (variable, none)));
            }
        }
        effects.append(&mut adds);
        Operator {
            name: action.name(ground.task),
            place: ground.task.actions[action.schema].place,
            origin: step.action,
            precondition: self.formula(&step.precondition),
            effects,
            costs: action.costs.iter().map(|(condition, cost)| (self.formula(condition), *cost)).collect(),
            by: Vec::new(),
        }
    }
}
