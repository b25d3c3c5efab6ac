//! The abstract transition system of a projection, in which conditions on all other agents are assumed to hold.
//!
//! Its transitions are never listed. An event applies to boxes of abstract states, and moves every rank in a box
//! by the same amount, so a [`Block`] of nested loops stands for all of them.

mod block;

use sgraph_format::{AgentId, Axis, Condition, Event, EventId, Pattern, StateSet, strides};

use self::block::Span;
pub(super) use self::block::{Block, Loop};
use crate::sorting::sort_by_key;
use crate::{
    budget::{Budget, Work},
    system::Problem,
};

/// An event's vetoes may split it into this many pieces; further ones are ignored, which only relaxes.
const MAX_PIECES: usize = 64;
/// A projection that needs more blocks than this, beyond a few for each event, is not worth making.
const MAX_BLOCKS: usize = 1 << 16;
/// The most that a block takes, while the blocks are sorted and while they are solved.
pub(super) const BYTES_PER_BLOCK: usize = 200;
/// What an event's further blocks and pieces take each, and each state or member that has to be looked at.
const WORK_PER_BLOCK: Work = 100;
const WORK_PER_CONDITION: Work = 3;
/// The limits are checked whenever this much work has been done.
const CHECK_INTERVAL: Work = 200_000;
/// The blocks that each event adds to [`MAX_BLOCKS`].
const BLOCKS_PER_EVENT: usize = 4;
/// Projecting one condition of a veto or a capacity.
const WORK_PER_VETO_TEST: Work = 2 * WORK_PER_CONDITION;

pub(crate) struct Projection {
    pub(super) size: u32,
    /// Several events may share one.
    pub(super) blocks: Vec<Block>,
    /// Which events use which blocks.
    pub(super) uses: Vec<(EventId, u32)>,
    /// The goal states.
    pub(super) goal: Vec<Block>,
}

impl Projection {
    /// Projects `events` onto `axes`. `None` if that would take too many entries or blocks, more than
    /// `allowance`, or more than the limits leave.
    pub(crate) fn new(
        problem: &Problem<'_>,
        axes: &[Axis],
        events: &[EventId],
        allowance: Work,
        budget: &mut Budget<'_>,
    ) -> Option<Self> {
        let (strides, size) = strides(axes.iter().map(|axis| axis.radix as usize))?;
        let room: usize = (MAX_BLOCKS + BLOCKS_PER_EVENT * events.len())
            .min(budget.limits.scratch_memory() / BYTES_PER_BLOCK);
        if events.len() > room {
            return None;
        }
        let mut builder = Builder { problem, axes, strides, room, spans: Vec::new(), work: 0 };
        let projection: Option<Self> = Self::build(&mut builder, size, events, allowance, budget);
        budget.charge(builder.work);
        projection
    }

    fn build(
        builder: &mut Builder<'_>,
        size: u32,
        events: &[EventId],
        allowance: Work,
        budget: &mut Budget<'_>,
    ) -> Option<Self> {
        let (problem, until): (&Problem<'_>, Work) =
            (builder.problem, budget.spent().saturating_add(allowance));
        let mut found: Vec<(Block, EventId)> = Vec::with_capacity(events.len());
        let mut fresh: Vec<Block> = Vec::new();
        for &id in events {
            let event = problem.model().event(id);
            match builder.unvetoed_pieces(id) {
                None => builder.blocks(&event.guard, Some(event), &mut fresh)?,
                Some(pieces) => {
                    pieces.iter().try_for_each(|it| builder.blocks(it, Some(event), &mut fresh))?
                }
            }
            builder.work += Self::WORK_PER_EVENT + WORK_PER_BLOCK * fresh.len().saturating_sub(1) as Work;
            if builder.work > CHECK_INTERVAL {
                budget.charge(std::mem::take(&mut builder.work));
                budget.check().ok().filter(|()| budget.spent() <= until)?;
            }
            found.extend(fresh.drain(..).map(|block| (block, id)));
        }
        sort_by_key(&mut found, |(block, _)| block.order());
        let mut projection = Self { size, blocks: Vec::new(), uses: Vec::new(), goal: Vec::new() };
        for (block, event) in found {
            if projection.blocks.last() != Some(&block) {
                projection.blocks.push(block);
            }
            projection.uses.push((event, projection.blocks.len() as u32 - 1));
        }
        builder.blocks(&problem.goal, None, &mut projection.goal)?;
        Some(projection)
    }

    /// About what it takes to project one event.
    pub(crate) const WORK_PER_EVENT: Work = 150;

    pub(crate) fn size(&self) -> u32 {
        self.size
    }

    pub(crate) fn edge_count(&self) -> u64 {
        self.uses.iter().map(|&(_, block)| self.blocks[block as usize].volume()).sum()
    }

    /// Calls `visit` with the source, the event and the target of every transition, loops included.
    pub(crate) fn for_each_edge(&self, mut visit: impl FnMut(u32, EventId, u32)) {
        for &(event, block) in &self.uses {
            let block = &self.blocks[block as usize];
            block.for_each_index(|from| {
                visit(from as u32, event, (from as u32).wrapping_add_signed(block.delta))
            });
        }
    }
}

struct Builder<'a> {
    problem: &'a Problem<'a>,
    axes: &'a [Axis],
    strides: Vec<u32>,
    /// How many more blocks may be made.
    room: usize,
    spans: Vec<Span>,
    /// Not yet charged.
    work: Work,
}

impl Builder<'_> {
    /// The event's guard less the vetoes that the projection can see; `None` if it sees none.
    fn unvetoed_pieces(&mut self, id: EventId) -> Option<Vec<Pattern>> {
        let (problem, axes) = (self.problem, self.axes);
        if !problem.overlay.can_be_vetoed(id) {
            return None;
        }
        self.work += WORK_PER_VETO_TEST * problem.overlay.veto_tests(id) as Work;
        let inside = |agent: AgentId| axes.iter().any(|axis| axis.agent == agent);
        let mut pieces: Option<Vec<Pattern>> = None;
        // An agent that can never leave the vetoing states needs no axis to be seen there.
        let sees = |it: &Condition| inside(it.agent) || problem.always_holds(it);
        let capacity_vetoes =
            problem.overlay.capacity_checks(id).flat_map(|it| it.vetoes(problem.model().event(id), sees));
        let capacity_vetoes: Vec<Pattern> = capacity_vetoes.take(MAX_PIECES).collect();
        for veto in problem.overlay.vetoes(id).iter().copied().chain(&capacity_vetoes) {
            let never = |it: &Condition| problem.possible_count(it.agent) == 1 && !it.holds(&problem.start);
            if veto.conditions().iter().all(|it| sees(it) && !never(it)) {
                let seen = veto.project(inside);
                let current =
                    pieces.get_or_insert_with(|| vec![problem.model().event(id).guard.project(inside)]);
                let count = |agent| problem.model().state_count(agent);
                let split: Vec<Pattern> =
                    current.iter().flat_map(|piece| piece.minus(&seen, count)).collect();
                let states: usize = seen.agents().map(count).sum();
                self.work += current.len() as Work * (WORK_PER_BLOCK + WORK_PER_CONDITION * states as Work);
                if split.len() <= MAX_PIECES {
                    *current = split;
                }
            }
        }
        pieces
    }

    /// Appends the blocks for firing `event` (or for standing still) wherever `guard` holds.
    fn blocks(&mut self, guard: &Pattern, event: Option<&Event>, blocks: &mut Vec<Block>) -> Option<()> {
        let first = blocks.len();
        blocks.push(Block::default());
        for (position, axis) in self.axes.iter().enumerate() {
            let target = event.and_then(|event| event.target(axis.agent)).map(|to| axis.digits[to.index()]);
            self.find_spans(axis, guard.get(axis.agent), target);
            let partial = blocks.len() - first;
            if partial.saturating_mul(self.spans.len()) > self.room {
                return None;
            }
            let Some((&last, others)) = self.spans.split_last() else {
                blocks.truncate(first);
                return Some(());
            };
            for at in first..first + partial {
                for &span in others {
                    let mut copy = blocks[at].clone();
                    copy.extend(span, self.strides[position]);
                    blocks.push(copy);
                }
                blocks[at].extend(last, self.strides[position]);
            }
        }
        self.room -= blocks.len() - first;
        Some(())
    }

    fn find_spans(&mut self, axis: &Axis, allowed: Option<&StateSet>, target: Option<u32>) {
        let spans = &mut self.spans;
        spans.clear();
        let span =
            |first: u32| Span { first, count: 1, shift: target.map_or(0, |to| to as i32 - first as i32) };
        match allowed {
            None if target.is_none() => spans.push(Span { first: 0, count: axis.radix, shift: 0 }),
            None => spans.extend((0..axis.radix).map(span)),
            Some(states) => {
                self.work += WORK_PER_CONDITION * states.len().saturating_sub(1) as Work;
                let possible = states.iter().filter(|&state| self.problem.is_possible(axis.agent, state));
                spans.extend(possible.map(|state| span(axis.digits[state.index()])));
                sort_by_key(spans, |span| span.first);
                spans.dedup_by_key(|span| span.first);
                spans.dedup_by(|next, run| {
                    let joins = target.is_none() && run.first + run.count == next.first;
                    run.count += u32::from(joins);
                    joins
                });
            }
        }
    }
}
