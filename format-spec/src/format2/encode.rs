//! From the model to format 2's records, with what agents have in common stored once.

use std::{collections::HashMap, hash::Hash, io};

use rkyv::{rancor, util::AlignedVec};

use super::records as stored;
use crate::{
    Agent, AgentId, Capacity, Catalog, Cut, Event, Graph, Guide, Model, Objective, Pattern, Removal, Span,
    StateId, StateSet, Table, format1::records as shared,
};

pub(crate) fn encode(catalog: &Catalog) -> io::Result<AlignedVec> {
    let records = stored::Catalog {
        model: model(&catalog.model),
        provenance: shared::Provenance {
            compiler: catalog.provenance.compiler.clone(),
            source_sha256: catalog.provenance.source_sha256,
        },
        product: catalog.product.as_ref().map(graph),
        projections: catalog.projections.iter().map(graph).collect(),
        guides: catalog.guides.iter().map(guide).collect(),
    };
    rkyv::to_bytes::<rancor::Error>(&records).map_err(io::Error::other)
}

/// Numbers distinct values in the order first met.
struct Interner<T>(HashMap<T, u32>);

impl<T: Eq + Hash> Interner<T> {
    fn number(&mut self, value: T) -> u32 {
        let next: u32 = self.0.len() as u32;
        *self.0.entry(value).or_insert(next)
    }

    fn into_list(self) -> Vec<T> {
        let mut numbered: Vec<(T, u32)> = self.0.into_iter().collect();
        numbered.sort_unstable_by_key(|&(_, number)| number);
        numbered.into_iter().map(|(value, _)| value).collect()
    }
}

fn model(model: &Model) -> stored::Model {
    let mut maps: Interner<stored::Map> = Interner(HashMap::new());
    let mut fleets: Interner<Vec<u32>> = Interner(HashMap::new());
    let mut rest: &[Event] = &model.events;
    let mut agents: Vec<stored::Agent> = Vec::new();
    let mut slots = model.slots.iter().peekable();
    for (id, agent) in model.agent_ids().zip(&model.agents) {
        let moves: Vec<stored::Move> = rest.iter().map_while(|event| movement(id, agent, event)).collect();
        rest = &rest[moves.len()..];
        let map: u32 =
            maps.number(stored::Map { states: agent.states.clone(), marked: states(&agent.marked), moves });
        let vacant: Option<u32> = slots.next_if(|slot| slot.agent == id).map(|slot| slot.vacant.0);
        agents.push(stored::Agent {
            name: agent.name.clone(),
            map,
            start: agent.start.map(|start| start.0),
            vacant,
        });
    }
    let constraints: Vec<stored::Removal> =
        model.constraints.iter().map(|it| removal(it, &mut fleets)).collect();
    let modes = model.failure_modes.iter();
    let failure_modes: Vec<stored::FailureMode> = modes
        .map(|it| stored::FailureMode { removal: removal(&it.removal, &mut fleets), active: it.active })
        .collect();
    let tasks = model.tasks.iter().map(|task| stored::Task {
        name: task.name.clone(),
        goal: pattern(&task.goal),
        objective: u32::from(task.objective == Objective::Makespan),
    });
    stored::Model {
        name: model.name.clone(),
        unit: model.unit.clone(),
        maps: maps.into_list(),
        agents,
        events: rest.iter().map(event).collect(),
        fleets: fleets.into_list(),
        constraints,
        failure_modes,
        tasks: tasks.collect(),
    }
}

/// The event as a move of the agent, if reading that back gives exactly the event.
fn movement(id: AgentId, agent: &Agent, event: &Event) -> Option<stored::Move> {
    let [from, to]: [StateId; 2] = [event.guard.get(id)?.single()?, event.target(id)?];
    let cost: u64 = event.cost.0.try_into().ok()?;
    (agent.movement(id, [from, to], event.cost, event.by.clone()) == *event).then(|| stored::Move {
        cost,
        from: from.0,
        to: to.0,
        by: agents(&event.by),
    })
}

fn removal(removal: &Removal, fleets: &mut Interner<Vec<u32>>) -> stored::Removal {
    let capacity = |capacity: &Capacity| {
        let runs = capacity.members.conditions().chunk_by(|a, b| a.states == b.states);
        let members = runs.map(|run| stored::Members {
            fleet: fleets.number(run.iter().map(|member| member.agent.0).collect()),
            states: states(&run[0].states),
        });
        stored::Capacity {
            at_most: capacity.at_most,
            members: members.collect(),
            scope: capacity.scope.as_deref().map(cuts),
        }
    };
    stored::Removal {
        name: removal.name.clone(),
        cuts: cuts(&removal.cuts),
        capacities: removal.capacities.iter().map(capacity).collect(),
    }
}

fn states(states: &StateSet) -> Vec<u32> {
    states.iter().map(|state| state.0).collect()
}

fn agents(agents: &[AgentId]) -> Vec<u32> {
    agents.iter().map(|agent| agent.0).collect()
}

fn pattern(pattern: &Pattern) -> Vec<shared::Condition> {
    pattern
        .conditions()
        .iter()
        .map(|it| shared::Condition { agent: it.agent.0, states: states(&it.states) })
        .collect()
}

fn cuts(cuts: &[Cut]) -> Vec<shared::Cut> {
    cuts.iter().map(|cut| shared::Cut { event: cut.event.0, when: pattern(&cut.when) }).collect()
}

fn event(event: &Event) -> shared::Event {
    shared::Event {
        cost: event.cost.0,
        name: event.name.clone(),
        guard: pattern(&event.guard),
        effects: event.effects.iter().map(|it| shared::Effect { agent: it.agent.0, to: it.to.0 }).collect(),
        by: agents(&event.by),
    }
}

fn span(Span { offset, len }: Span) -> shared::Span {
    shared::Span { offset, len }
}

fn graph(Graph { agents: order, csr }: &Graph) -> shared::Graph {
    shared::Graph {
        agents: agents(order),
        csr: shared::Csr {
            labels: span(csr.labels),
            bases: span(csr.bases),
            ends: span(csr.ends),
            edges: span(csr.edges),
            group_rows: csr.group_rows,
            end_width: csr.end_width,
            edge_width: csr.edge_width,
        },
    }
}

fn guide(guide: &Guide) -> shared::Guide {
    let chains = guide.chains.iter().map(|chain| shared::Chain {
        unit: chain.unit.0,
        stages: chain
            .stages
            .iter()
            .map(|stage| shared::Stage { tables: stage.tables.iter().map(table).collect() })
            .collect(),
    });
    shared::Guide { goal: pattern(&guide.goal), chains: chains.collect() }
}

fn table(table: &Table) -> shared::Table {
    let axes = table.axes.iter().map(|it| shared::Axis {
        agent: it.agent.0,
        radix: it.radix,
        digits: it.digits.clone(),
    });
    shared::Table { axes: axes.collect(), distances: span(table.distances) }
}
