//! How large the full layout would be, known before any of it is made.

use sgraph_format::{AgentId, CsrShape, Event, MAX_ROWS, Model};
use specter_engine::Overlay;
use specter_support::{grouped, size_text};

use super::product;
use crate::error::WriteError;

/// More labels than this would not fit a controller's cache, let alone save any room.
const MAX_LABELS: u128 = 1 << 24;

pub(crate) struct FullSize<'a> {
    model: &'a Model,
    pub(super) shape: CsrShape,
    /// Counts the transitions that constraints remove in only some states, until `exact`.
    edges: u128,
    exact: bool,
}

impl<'a> FullSize<'a> {
    /// Counts from the factored form, in time proportional to the plant's text.
    pub(crate) fn new(model: &'a Model) -> Self {
        let overlay = Overlay::healthy(model);
        let live: Vec<&Event> = overlay.live_events().map(|id| model.event(id)).collect();
        let count = |agent: AgentId| model.state_count(agent) as u128;
        let allowed = |event: &Event, agent: AgentId| {
            event.guard.get(agent).map_or(count(agent), |it| it.len() as u128)
        };
        let rows = model.agent_ids().map(count).fold(1, u128::saturating_mul);
        let (mut labels, mut edges) = (0_u128, 0_u128);
        for &event in &live {
            let variants =
                event.effects.iter().map(|it| allowed(event, it.agent)).fold(1, u128::saturating_mul);
            let enabled = event
                .guard
                .agents()
                .fold(rows, |states, agent| states / count(agent) * allowed(event, agent));
            let can_idle = event.effects.iter().all(|effect| event.guard.allows(effect.agent, effect.to));
            labels = labels.saturating_add(variants);
            edges = edges.saturating_add(enabled - if can_idle { enabled / variants } else { 0 });
        }
        let group_rows = CsrShape::group_rows(
            product::busiest_first(&overlay).into_iter().map(|it| model.state_count(it)),
        );
        let shape = CsrShape { rows, labels, max_degree: max_degree(model, &live), group_rows };
        Self { model, shape, edges, exact: model.constraints.is_empty() }
    }

    /// The product's arrays and their checksums. Constraints may make it less.
    pub(crate) fn bytes(&self) -> u128 {
        with_checksums(self.shape.bytes(self.edges))
    }

    /// Whether the format can hold it at all.
    pub(crate) fn is_possible(&self) -> bool {
        self.shape.rows <= MAX_ROWS.into() && self.shape.labels <= MAX_LABELS
    }

    /// Whether it would fit if constraints removed every transition.
    pub(super) fn may_fit(&self, bytes: u64) -> bool {
        self.is_possible() && self.shape.bytes(0) <= bytes.into()
    }

    /// Counts the rows' edges for real where the estimate leaves it open and that takes under a second.
    pub(crate) fn fits(&mut self, bytes: u128) -> bool {
        const QUICK_ROWS: u128 = 1 << 24;
        if self.bytes() > bytes
            && !self.exact
            && self.shape.rows <= QUICK_ROWS
            && self.shape.bytes(0) <= bytes
        {
            (self.edges, self.exact) = (product::count_edges(self.model).into(), true);
        }
        self.is_possible() && self.bytes() <= bytes
    }

    /// Refuses, with the size, unless it fits the `space` that is there for the reason given.
    pub(super) fn demand_room(&mut self, (space, reason): (u64, &str)) -> Result<(), WriteError> {
        if self.fits(space.into()) {
            return Ok(());
        }
        let obstacle = if self.shape.rows > MAX_ROWS.into() {
            format!("it holds at most {} states", grouped(MAX_ROWS))
        } else if self.shape.labels > MAX_LABELS {
            format!("it holds at most {} edge labels", grouped(MAX_LABELS))
        } else {
            format!("only {} are {reason}", size_text(space.into()))
        };
        let (states, size) = (grouped(self.model.product_size()), size_text(self.bytes()));
        Err(WriteError::TooLarge(format!(
            "the plant is too large for the full layout: its {states} states would take {size}, and {obstacle}; use --layout factored"
        )))
    }
}

fn with_checksums(bytes: u128) -> u128 {
    bytes.saturating_add(bytes.div_ceil(sgraph_format::BLOCK_BYTES as u128) * 4)
}

/// An event fires only where its first condition holds, so each agent's busiest state bounds its share.
fn max_degree(model: &Model, events: &[&Event]) -> u64 {
    let mut counts: Vec<Vec<u64>> = model.agents.iter().map(|agent| vec![0; agent.states.len()]).collect();
    let mut unguarded = 0;
    for event in events {
        match event.guard.conditions().first() {
            Some(first) => {
                first.states.iter().for_each(|state| counts[first.agent.index()][state.index()] += 1)
            }
            None => unguarded += 1,
        }
    }
    unguarded + counts.iter().filter_map(|by_state| by_state.iter().max()).sum::<u64>()
}
