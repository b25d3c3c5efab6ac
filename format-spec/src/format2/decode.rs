//! From format 2's records to the model, with every shared map and fleet written out.

use rkyv::rancor;

use super::records::{
    ArchivedCapacity, ArchivedCatalog, ArchivedMap, ArchivedModel, ArchivedRemoval, ArchivedTask,
};
use crate::{
    Agent, AgentId, Capacity, Catalog, Condition, Cost, FailureMode, FormatError, Model, Objective, Pattern,
    Removal, Slot, StateId, Task,
    error::ensure,
    format1::{self, agents, cuts, pattern, states},
};

/// What shared records may grow to, in bytes. It is more than any plant that compiles needs, and keeps a
/// small hostile file from asking for all the memory there is.
const MAX_EXPANSION: u64 = 8 << 30;
/// About what a state, an event or a member takes, beyond its text and its lists.
const BYTES_PER_ITEM: u64 = 128;

pub(crate) fn records(bytes: &[u8]) -> Result<&ArchivedCatalog, FormatError> {
    rkyv::access::<ArchivedCatalog, rancor::Failure>(bytes).map_err(|_| format1::malformed())
}

/// The ids in the result have yet to be checked.
pub(crate) fn decode(bytes: &[u8]) -> Result<Catalog, FormatError> {
    let stored: &ArchivedCatalog = records(bytes)?;
    Ok(Catalog {
        model: model(&stored.model)?,
        provenance: format1::provenance(&stored.provenance),
        product: stored.product.as_ref().map(format1::graph),
        projections: stored.projections.iter().map(format1::graph).collect(),
        guides: stored.guides.iter().map(format1::guide).collect(),
    })
}

fn model(stored: &ArchivedModel) -> Result<Model, FormatError> {
    ensure(expansion(stored).is_some_and(|bytes| bytes <= MAX_EXPANSION), "maps or fleets")?;
    let mut model =
        Model { name: stored.name.as_str().into(), unit: stored.unit.as_str().into(), ..Model::default() };
    let maps = stored.agents.iter().map(|agent| &stored.maps[agent.map.to_native() as usize]);
    model.events.reserve_exact(maps.clone().map(|map| map.moves.len()).sum::<usize>() + stored.events.len());
    for (agent, map) in stored.agents.iter().zip(maps) {
        let id = AgentId::at(model.agents.len());
        model.slots.extend(agent.vacant.as_ref().map(|it| Slot { agent: id, vacant: StateId(it.into()) }));
        let agent = Agent {
            name: agent.name.as_str().into(),
            states: map.states.iter().map(|state| state.as_str().into()).collect(),
            marked: states(&map.marked),
            start: agent.start.as_ref().map(|start| StateId(start.into())),
        };
        model.events.extend(map.moves.iter().map(|it| {
            let ends: [StateId; 2] = [StateId(it.from.into()), StateId(it.to.into())];
            agent.movement(id, ends, Cost(it.cost.to_native().into()), agents(&it.by))
        }));
        model.agents.push(agent);
    }
    model.events.extend(stored.events.iter().map(format1::event));
    model.constraints = stored.constraints.iter().map(|it| removal(stored, it)).collect();
    let modes = stored.failure_modes.iter();
    model.failure_modes =
        modes.map(|it| FailureMode { removal: removal(stored, &it.removal), active: it.active }).collect();
    model.tasks = stored.tasks.iter().map(task).collect::<Result<_, _>>()?;
    Ok(model)
}

/// About how many bytes the shared records take once written out. `None` if one names a map, a fleet or
/// a state that is not there, so that afterwards those can be indexed.
fn expansion(stored: &ArchivedModel) -> Option<u64> {
    let maps: Vec<u64> = stored.maps.iter().map(map_bytes).collect::<Option<_>>()?;
    let mut bytes: u64 = 0;
    for agent in stored.agents.iter() {
        let map: usize = agent.map.to_native() as usize;
        let names: u64 = stored.maps.get(map)?.moves.len() as u64 * agent.name.len() as u64;
        bytes = bytes.checked_add(maps[map])?.checked_add(names)?;
    }
    let removals = stored.constraints.iter().chain(stored.failure_modes.iter().map(|mode| &mode.removal));
    for members in removals.flat_map(|it| it.capacities.iter()).flat_map(|it| it.members.iter()) {
        let count: u64 = stored.fleets.get(members.fleet.to_native() as usize)?.len() as u64;
        bytes = bytes.checked_add(count.checked_mul(BYTES_PER_ITEM + 4 * members.states.len() as u64)?)?;
    }
    Some(bytes)
}

fn map_bytes(map: &ArchivedMap) -> Option<u64> {
    let name = |state: u32| map.states.get(state as usize).map(|name| name.len() as u64);
    let states: u64 = map.states.iter().map(|name| BYTES_PER_ITEM + name.len() as u64).sum();
    map.moves.iter().try_fold(states + 4 * map.marked.len() as u64, |bytes: u64, it| {
        bytes.checked_add(
            BYTES_PER_ITEM + name(it.from.into())? + name(it.to.into())? + 4 * it.by.len() as u64,
        )
    })
}

fn removal(model: &ArchivedModel, stored: &ArchivedRemoval) -> Removal {
    Removal {
        name: stored.name.as_str().into(),
        cuts: cuts(&stored.cuts),
        capacities: stored.capacities.iter().map(|it| capacity(model, it)).collect(),
    }
}

fn capacity(model: &ArchivedModel, stored: &ArchivedCapacity) -> Capacity {
    let mut members = Pattern::ANY;
    for part in stored.members.iter() {
        let fleet = model.fleets[part.fleet.to_native() as usize].iter();
        members.0.extend(
            fleet.map(|agent| Condition { agent: AgentId(agent.into()), states: states(&part.states) }),
        );
    }
    Capacity {
        at_most: stored.at_most.into(),
        members,
        scope: stored.scope.as_ref().map(|scope| cuts(scope)),
    }
}

fn task(stored: &ArchivedTask) -> Result<Task, FormatError> {
    let objective: Objective = match stored.objective.to_native() {
        0 => Objective::Cost,
        1 => Objective::Makespan,
        _ => return Err(FormatError::damaged("invalid objective of a task")),
    };
    Ok(Task { name: stored.name.as_str().into(), goal: pattern(&stored.goal), objective })
}
