//! Reads format 1's catalog into today's model. Nothing writes it any more.

pub(crate) mod records;

use rkyv::{rancor, rend::u32_le};

use self::records::{
    ArchivedCatalog, ArchivedCondition, ArchivedCut, ArchivedEvent, ArchivedGraph, ArchivedGuide,
    ArchivedModel, ArchivedProvenance, ArchivedRemoval, ArchivedSpan, ArchivedTable,
};
use crate::{
    Agent, AgentId, Axis, Capacity, Catalog, Chain, Condition, Cost, Csr, Cut, Effect, Event, EventId,
    FailureMode, FormatError, Graph, Guide, Model, Objective, Pattern, Provenance, Removal, Span, Stage,
    StateId, StateSet, Table, Task,
};

pub(crate) fn records(bytes: &[u8]) -> Result<&ArchivedCatalog, FormatError> {
    rkyv::access::<ArchivedCatalog, rancor::Failure>(bytes).map_err(|_| malformed())
}

pub(crate) fn malformed() -> FormatError {
    FormatError::damaged("the model section is malformed")
}

/// The ids in the result have yet to be checked.
pub(crate) fn decode(bytes: &[u8]) -> Result<Catalog, FormatError> {
    let stored: &ArchivedCatalog = records(bytes)?;
    Ok(Catalog {
        model: model(&stored.model),
        provenance: provenance(&stored.provenance),
        product: stored.product.as_ref().map(graph),
        projections: stored.projections.iter().map(graph).collect(),
        guides: stored.guides.iter().map(guide).collect(),
    })
}

fn model(stored: &ArchivedModel) -> Model {
    let agents = stored.agents.iter().map(|agent| Agent {
        name: agent.name.as_str().into(),
        states: agent.states.iter().map(|state| state.as_str().into()).collect(),
        marked: states(&agent.marked),
        start: agent.start.as_ref().map(|start| StateId(start.into())),
    });
    let modes = stored
        .failure_modes
        .iter()
        .map(|it| FailureMode { removal: removal(&it.removal), active: it.active });
    let tasks = stored.tasks.iter().map(|task| Task {
        name: task.name.as_str().into(),
        goal: pattern(&task.goal),
        objective: Objective::Cost,
    });
    Model {
        slots: Vec::new(),
        name: stored.name.as_str().into(),
        unit: stored.unit.as_str().into(),
        agents: agents.collect(),
        events: stored.events.iter().map(event).collect(),
        constraints: stored.constraints.iter().map(removal).collect(),
        failure_modes: modes.collect(),
        tasks: tasks.collect(),
    }
}

/// Format 1 also has a cut for every way into a forbidden state. They are harmless, and stay.
fn removal(stored: &ArchivedRemoval) -> Removal {
    Removal {
        name: stored.name.as_str().into(),
        cuts: cuts(&stored.cuts),
        capacities: stored.forbidden.iter().map(|it| Capacity::forbidding(pattern(it))).collect(),
    }
}

pub(crate) fn states(stored: &[u32_le]) -> StateSet {
    StateSet::listing(stored.iter().map(|state| StateId(state.into())))
}

pub(crate) fn agents(stored: &[u32_le]) -> Vec<AgentId> {
    stored.iter().map(|agent| AgentId(agent.into())).collect()
}

pub(crate) fn pattern(stored: &[ArchivedCondition]) -> Pattern {
    Pattern(
        stored
            .iter()
            .map(|it| Condition { agent: AgentId(it.agent.into()), states: states(&it.states) })
            .collect(),
    )
}

pub(crate) fn cuts(stored: &[ArchivedCut]) -> Vec<Cut> {
    stored.iter().map(|cut| Cut { event: EventId(cut.event.into()), when: pattern(&cut.when) }).collect()
}

pub(crate) fn event(stored: &ArchivedEvent) -> Event {
    let effects =
        stored.effects.iter().map(|it| Effect { agent: AgentId(it.agent.into()), to: StateId(it.to.into()) });
    Event {
        cost: Cost(stored.cost.into()),
        name: stored.name.as_str().into(),
        guard: pattern(&stored.guard),
        effects: effects.collect(),
        by: agents(&stored.by),
    }
}

pub(crate) fn provenance(stored: &ArchivedProvenance) -> Provenance {
    Provenance { compiler: stored.compiler.as_str().into(), source_sha256: stored.source_sha256 }
}

fn span(stored: &ArchivedSpan) -> Span {
    Span { offset: stored.offset.into(), len: stored.len.into() }
}

pub(crate) fn graph(ArchivedGraph { agents: order, csr }: &ArchivedGraph) -> Graph {
    Graph {
        agents: agents(order),
        csr: Csr {
            labels: span(&csr.labels),
            bases: span(&csr.bases),
            ends: span(&csr.ends),
            edges: span(&csr.edges),
            group_rows: csr.group_rows.into(),
            end_width: csr.end_width.into(),
            edge_width: csr.edge_width.into(),
        },
    }
}

pub(crate) fn guide(stored: &ArchivedGuide) -> Guide {
    let chains = stored.chains.iter().map(|chain| Chain {
        unit: Cost(chain.unit.into()),
        stages: chain
            .stages
            .iter()
            .map(|stage| Stage { tables: stage.tables.iter().map(table).collect() })
            .collect(),
    });
    Guide { goal: pattern(&stored.goal), chains: chains.collect() }
}

fn table(stored: &ArchivedTable) -> Table {
    let axes = stored.axes.iter().map(|axis| Axis {
        agent: AgentId(axis.agent.into()),
        radix: axis.radix.into(),
        digits: axis.digits.iter().map(u32::from).collect(),
    });
    Table { axes: axes.collect(), distances: span(&stored.distances) }
}
