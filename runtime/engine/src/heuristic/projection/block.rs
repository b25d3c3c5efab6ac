//! Boxes of abstract states as nested loops over their ranks.

use crate::sorting::packed;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::heuristic) struct Loop {
    pub(in crate::heuristic) stride: u32,
    pub(in crate::heuristic) count: u32,
}

impl Loop {
    const ONCE: Self = Self { stride: 1, count: 1 };
}

/// The transitions from each index `base + Σ i·stride` to that index plus `delta`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::heuristic) struct Block {
    /// Innermost first.
    pub(in crate::heuristic) loops: Vec<Loop>,
    pub(in crate::heuristic) base: u32,
    pub(in crate::heuristic) delta: i32,
}

impl Block {
    /// Brings equal blocks together, and blocks that walk the same way.
    pub(super) fn order(&self) -> u128 {
        let Loop { stride, count } = self.run();
        packed([stride, count, self.base, self.delta as u32])
    }

    pub(in crate::heuristic) fn volume(&self) -> u64 {
        self.loops.iter().map(|it| u64::from(it.count)).product()
    }

    /// Calls `visit` with the first index of every run of the innermost loop.
    #[inline(always)]
    pub(in crate::heuristic) fn for_each_run(&self, visit: impl FnMut(usize)) {
        walk(self.loops.get(1..).unwrap_or_default(), self.base as usize, visit);
    }

    pub(in crate::heuristic) fn run(&self) -> Loop {
        self.loops.first().copied().unwrap_or(Loop::ONCE)
    }

    pub(in crate::heuristic) fn for_each_index(&self, visit: impl FnMut(usize)) {
        walk(&self.loops, self.base as usize, visit);
    }

    pub(super) fn extend(&mut self, Span { first, count, shift }: Span, stride: u32) {
        self.base += first * stride;
        self.delta += shift * stride as i32;
        match self.loops.last_mut() {
            _ if count == 1 => {}
            Some(inner) if inner.stride * inner.count == stride => inner.count *= count,
            _ => self.loops.push(Loop { stride, count }),
        }
    }
}

/// An odometer, not a recursion, so that `visit` is inlined.
#[inline(always)]
fn walk(loops: &[Loop], mut base: usize, mut visit: impl FnMut(usize)) {
    let (inner, outer) = loops.split_first().unwrap_or((&Loop::ONCE, &[]));
    // Every loop at least doubles a block, so there are fewer loops than an index has bits.
    let mut turns = [0; u32::BITS as usize];
    'blocks: loop {
        for step in 0..inner.count as usize {
            visit(base + step * inner.stride as usize);
        }
        for (wheel, turn) in outer.iter().zip(&mut turns) {
            if *turn + 1 < wheel.count {
                *turn += 1;
                base += wheel.stride as usize;
                continue 'blocks;
            }
            base -= (std::mem::take(turn) * wheel.stride) as usize;
        }
        return;
    }
}

/// Consecutive digits of one axis, and what the event adds to each.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) first: u32,
    pub(super) count: u32,
    pub(super) shift: i32,
}
