//! The Booleans that keep two users of a resource apart, and the sequencing that they spell out.

use super::{Encoding, Meaning};
use crate::{
    budget::Work,
    shop::{
        graph::DisjunctiveGraph,
        instance::{ModeId, OperationId, ResourceId, Sequencing, Shop, Time},
        prove::{network::Conflict, trail::Literal},
    },
    sorting::sort_by_key,
};

/// The work of encoding one pair of modes.
const PAIR_WORK: Work = 500;
/// An operation counts as this many more pairs.
const OPERATION_OVERHEAD: Work = 4;

/// Two modes that use one resource, and the set-up after each if the other comes later.
struct Clash {
    modes: [ModeId; 2],
    resource: ResourceId,
    setups: [Time; 2],
}

/// Two modes of different jobs that use one resource, and for each the literal that puts it first.
pub(super) struct Disjunction {
    modes: [ModeId; 2],
    resource: ResourceId,
    leads: [Literal; 2],
}

impl Encoding {
    /// Keeps the operation apart from each earlier one with which it may share a resource.
    pub(super) fn add_disjunctions(&mut self, shop: &Shop, operation: OperationId) -> Result<(), Conflict> {
        let mut clashes: Vec<Clash> = Vec::new();
        for mode in shop[operation].modes() {
            for own in &shop[mode].uses {
                let (users, resource) = (&self.users[own.resource.index()], &shop[own.resource]);
                for &(other, theirs) in users.iter().take_while(|it| shop[it.0].operation < operation) {
                    let setups = [(theirs, *own), (*own, theirs)]
                        .map(|(a, b)| resource.least_setup(a.leaves, b.needs));
                    clashes.push(Clash { modes: [other, mode], resource: own.resource, setups });
                }
            }
        }
        self.network.work += PAIR_WORK * (clashes.len() as Work + OPERATION_OVERHEAD);
        sort_by_key(&mut clashes, |it| it.modes[0].0);
        let mut rivals = clashes.chunk_by(|a, b| shop[a.modes[0]].operation == shop[b.modes[0]].operation);
        rivals.try_for_each(|clashes| self.separate(shop, clashes))
    }

    /// Encodes all the clashes between two operations.
    fn separate(&mut self, shop: &Shop, clashes: &[Clash]) -> Result<(), Conflict> {
        let pair: [OperationId; 2] = clashes[0].modes.map(|it| shop[it].operation);
        let same_job = shop[pair[0]].job == shop[pair[1]].job;
        if !same_job && pair.iter().all(|&it| shop[it].modes().len() == 1) {
            // They are sure to meet, so one Boolean says which goes first.
            let longest = |way: usize| clashes.iter().map(|it| it.setups[way]).max().unwrap_or(0);
            let order = self.add_order(pair[0], pair[1], longest(0));
            self.add_precedence(pair[1], pair[0], longest(1), !order);
            let disjunction =
                |it: &Clash| Disjunction { modes: it.modes, resource: it.resource, leads: [order, !order] };
            self.disjunctions.extend(clashes.iter().map(disjunction));
            return Ok(());
        }
        // Clashes with the same set-up share a Boolean.
        let mut orders: [Vec<(Time, Literal)>; 2] = Default::default();
        for &Clash { modes, resource, setups } in clashes.iter().filter(|it| !same_job || it.setups[0] > 0) {
            let mut leads = [!Literal::TRUE; 2];
            for way in 0..2 - usize::from(same_job) {
                if let Some(&(_, order)) = orders[way].iter().find(|it| it.0 == setups[way]) {
                    leads[way] = order;
                    continue;
                }
                leads[way] = self.add_order(pair[way], pair[1 - way], setups[way]);
                orders[way].push((setups[way], leads[way]));
                orders[1 - way].iter().try_for_each(|it| self.network.require(&[!leads[way], !it.1]))?;
            }
            let [first, second] = modes.map(|it| !self.takes[it.index()]);
            self.network.require(&[leads[0], leads[1], first, second])?;
            self.disjunctions.extend((!same_job).then_some(Disjunction { modes, resource, leads }));
        }
        Ok(())
    }

    fn add_order(&mut self, first: OperationId, second: OperationId, setup: Time) -> Literal {
        let order = self.add_boolean(Meaning::Precedes { first, second, setup });
        self.add_precedence(first, second, setup, order);
        order
    }

    pub(super) fn is_taken(&self, mode: ModeId) -> bool {
        self.network.trail.holds(self.takes[mode.index()])
    }

    /// Once all Booleans are decided: the disjunctions between modes that are taken, each with its leader.
    fn settled(&self) -> impl Iterator<Item = (&Disjunction, usize)> {
        let met = self.disjunctions.iter().filter(|it| it.modes.iter().all(|&mode| self.is_taken(mode)));
        met.map(|it| (it, usize::from(!self.network.trail.holds(it.leads[0]))))
    }

    /// What the Booleans say; or, if they order operations that take no time in a cycle, the literals that do.
    pub(in crate::shop::prove) fn decode(&self, shop: &Shop) -> Result<Sequencing, Vec<Literal>> {
        // For each operation, those that it waits for, and why.
        let in_job = |it: OperationId| shop.before(it).map(|before| (before, [Literal::TRUE; 3]));
        let mut waits: Vec<Vec<(OperationId, [Literal; 3])>> =
            shop.operation_ids().map(|it| in_job(it).into_iter().collect()).collect();
        for (Disjunction { modes, leads, .. }, leader) in self.settled() {
            let why = [leads[leader], self.takes[modes[0].index()], self.takes[modes[1].index()]];
            waits[shop[modes[1 - leader]].operation.index()].push((shop[modes[leader]].operation, why));
        }
        // Depth first. An operation on the path is still waiting for the last of its list.
        let (mut order, mut path): (Vec<OperationId>, Vec<OperationId>) = (Vec::new(), Vec::new());
        let (mut entered, mut placed) = (vec![false; waits.len()], vec![false; waits.len()]);
        for root in shop.operation_ids() {
            path.extend((!placed[root.index()]).then_some(root));
            while let Some(&operation) = path.last() {
                entered[operation.index()] = true;
                match waits[operation.index()].last() {
                    None => {
                        placed[operation.index()] = true;
                        order.extend(path.pop());
                    }
                    Some((earlier, _)) if placed[earlier.index()] => drop(waits[operation.index()].pop()),
                    Some(&(earlier, _)) if entered[earlier.index()] => {
                        let cycle = path.iter().skip_while(|&&it| it != earlier);
                        return Err(cycle
                            .filter_map(|it| waits[it.index()].last())
                            .flat_map(|it| it.1)
                            .collect());
                    }
                    Some(&(earlier, _)) => path.push(earlier),
                }
            }
        }
        let modes = (0..shop.modes.len()).map(ModeId::at).filter(|&mode| self.is_taken(mode)).collect();
        Ok(Sequencing { modes, order })
    }

    /// Literals that hold, and that keep any schedule as long as `decoded`: they fix the modes on its critical
    /// paths, and the whole sequence of each resource that those pass along.
    pub(in crate::shop::prove) fn nogood(&self, shop: &Shop, decoded: &DisjunctiveGraph) -> Vec<Literal> {
        let critical: Vec<bool> =
            (0..shop.resources.len()).map(|at| decoded.is_bottleneck(ResourceId::at(at))).collect();
        let matters = |&mode: &ModeId| {
            shop[mode].uses.iter().any(|it| critical[it.resource.index()])
                || self.is_taken(mode) && decoded.is_critical(shop[mode].operation)
        };
        let modes = (0..shop.modes.len()).map(ModeId::at).filter(matters);
        let modes =
            modes.map(|it| if self.is_taken(it) { self.takes[it.index()] } else { !self.takes[it.index()] });
        let orders = self.settled().filter(|(it, _)| critical[it.resource.index()]);
        modes.chain(orders.map(|(it, leader)| it.leads[leader])).collect()
    }
}
