//! Costs as the search counts them: 64-bit multiples of their greatest common divisor.

use std::{iter::Sum, ops::Add};

use sgraph_format::{Cost, EventId, StateId};

use crate::system::Overlay;

/// A cost in units of [`Scale::tick`]. Sums stick at [`Ticks::TOO_MANY`], which no search accepts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticks(pub(crate) u64);

impl Ticks {
    pub(crate) const ZERO: Self = Self(0);
    pub(crate) const TOO_MANY: Self = Self(u64::MAX);
}

impl Add for Ticks {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sum for Ticks {
    fn sum<I: Iterator<Item = Self>>(ticks: I) -> Self {
        ticks.fold(Self::ZERO, Add::add)
    }
}

/// The greatest common divisor of the costs, and at least a millionth.
pub(crate) fn common_divisor(costs: impl Iterator<Item = Cost>) -> Cost {
    // Neighbours mostly cost the same, and a division takes longer than the rest of a pass.
    let step = |(divisor, last): (Cost, Cost), cost: Cost| {
        (if cost == last { divisor } else { divisor.gcd(cost) }, cost)
    };
    costs.fold((Cost::ZERO, Cost::ZERO), step).0.max(Cost(1))
}

/// The events' costs in ticks.
pub(crate) struct Scale {
    pub(crate) tick: Cost,
    least: Vec<Ticks>,
    /// Whether some event's cost depends on the state.
    varies: bool,
}

impl Scale {
    pub(crate) fn new(overlay: &Overlay<'_>) -> Self {
        let model = overlay.model();
        let varies: bool = overlay.live_events().any(|event| overlay.slow_spots(event).next().is_some());
        // The plant's own costs take part, so that the stored PDBs' units are whole ticks too.
        let costs = model.each_event().flat_map(|(id, event)| [event.cost, overlay.least_cost(id)]);
        let tick: Cost = if varies { Cost(1) } else { common_divisor(costs) };
        let mut scale = Self { tick, least: Vec::new(), varies };
        scale.least =
            EventId::range(model.events.len()).map(|id| scale.ticks(overlay.least_cost(id))).collect();
        scale
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.least)
    }

    #[inline]
    pub(crate) fn ticks(&self, cost: Cost) -> Ticks {
        u64::try_from(cost.0 / self.tick.0).map_or(Ticks::TOO_MANY, Ticks)
    }

    pub(crate) fn cost(&self, ticks: Ticks) -> Cost {
        Cost(self.tick.0.saturating_mul(ticks.0.into()))
    }

    pub(crate) fn least(&self, event: EventId) -> Ticks {
        self.least[event.index()]
    }

    pub(crate) fn varies(&self) -> bool {
        self.varies
    }

    #[inline]
    pub(crate) fn of(&self, overlay: &Overlay<'_>, event: EventId, state: &[StateId]) -> Ticks {
        if self.varies { self.ticks(overlay.cost(event, state)) } else { self.least(event) }
    }
}
