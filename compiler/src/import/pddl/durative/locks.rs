//! Keeps everything that uses an atom away from an action that holds it.
//!
//! A lock is an agent with one state, in the `by` of those events. Actions that only use the atom may overlap each
//! other, so a lock has several such agents if need be: a holder takes them all, and any other user just one.

use std::collections::{BTreeMap, HashMap};

use sgraph_format::AgentId;

use super::uses::{Use, Uses};
use crate::{
    import::{
        pddl::ground::{AtomId, Ground},
        task::Task,
    },
    limits,
};

/// With more shares than this, or once half of the limit on agents is used, a lock has just one.
const MAX_SHARES: usize = 64;

/// Users with the same one of these cannot overlap anyway, and so can have the same share of a lock.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exclusion {
    Holds(AtomId),
    Changes(AgentId),
    Is(usize),
}

/// Returns whether the locks keep only those apart that have to be.
pub(super) fn add(task: &mut Task, ground: &Ground<'_>, uses: &Uses) -> bool {
    let operators: HashMap<usize, usize> =
        task.operators.iter().enumerate().map(|(at, it)| (it.origin, at)).collect();
    let users = |uses: &[Use], holding: bool| -> Vec<usize> {
        uses.iter()
            .filter(|it| it.is_holder() == holding)
            .filter_map(|it| operators.get(&it.action).copied())
            .collect()
    };
    let mut exclusions: Vec<Exclusion> = (task.operators.iter())
        .map(|it| task.surely_changed(it).map_or(Exclusion::Is(it.origin), Exclusion::Changes))
        .collect();
    for (&atom, uses) in &uses.0 {
        users(uses, true).into_iter().for_each(|holder| exclusions[holder] = Exclusion::Holds(atom));
    }
    let (mut agents, mut is_exact): (usize, bool) =
        (task.variables.iter().filter(|it| it.kept).count(), true);
    for (&atom, uses) in &uses.0 {
        let (holders, others): (Vec<usize>, Vec<usize>) = (users(uses, true), users(uses, false));
        if holders.is_empty() || holders.len() + others.len() < 2 {
            continue;
        }
        let mut by_exclusion: BTreeMap<Exclusion, Vec<usize>> = BTreeMap::new();
        others.iter().for_each(|&user| by_exclusion.entry(exclusions[user]).or_default().push(user));
        let is_affordable: bool = by_exclusion.len() <= MAX_SHARES && agents < limits::AGENTS.most / 2;
        is_exact &= is_affordable || by_exclusion.len() <= 1;
        let shares: Vec<Vec<usize>> = if is_affordable && !others.is_empty() {
            by_exclusion.into_values().collect()
        } else {
            vec![others]
        };
        let name: String = ground.atoms.words(atom).join("_") + "_lock";
        for share in shares {
            let agent: AgentId = task.add_variable(&name, vec!["lock".into()]);
            holders.iter().chain(&share).for_each(|&user| task.operators[user].by.push(agent));
            agents += 1;
        }
    }
    is_exact
}
