//! The assignment problem, by shortest augmenting paths (the Hungarian method).
//!
//! - Kuhn, "The Hungarian Method for the Assignment Problem", Naval Research Logistics Quarterly 2, 1955.

/// The cost of a pair that cannot be made. Real costs must add up to less.
pub(super) const FORBIDDEN: i64 = 1 << 50;

/// A square matrix of costs, row after row.
#[derive(Clone)]
pub(super) struct CostMatrix {
    pub(super) size: usize,
    pub(super) entries: Vec<i64>,
}

impl CostMatrix {
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [i64] {
        &mut self.entries[row * self.size..][..self.size]
    }

    fn row(&self, row: usize) -> &[i64] {
        &self.entries[row * self.size..][..self.size]
    }
}

/// A matching with the potentials that prove it cheapest.
#[derive(Clone)]
pub(super) struct Assignment {
    pub(super) column_of: Vec<Option<usize>>,
    row_of: Vec<Option<usize>>,
    row_potentials: Vec<i64>,
    column_potentials: Vec<i64>,
    /// How many entries it has looked at.
    pub(super) looks: u64,
}

impl Assignment {
    pub(super) fn empty(size: usize) -> Self {
        Self {
            column_of: vec![None; size],
            row_of: vec![None; size],
            row_potentials: vec![0; size],
            column_potentials: vec![0; size],
            looks: 0,
        }
    }

    /// Completes the matching, and returns its cost; `None` if it would need a forbidden pair. Since it was last
    /// solved, costs may only have been forbidden.
    pub(super) fn solve(&mut self, costs: &CostMatrix) -> Option<i64> {
        for row in 0..costs.size {
            if let Some(column) = self.column_of[row].take_if(|column| costs.row(row)[*column] >= FORBIDDEN) {
                self.row_of[column] = None;
            }
        }
        for row in 0..costs.size {
            if self.column_of[row].is_none() {
                self.augment(costs, row)?;
            }
        }
        (0..costs.size).map(|row| Some(costs.row(row)[self.column_of[row]?])).sum()
    }

    /// Dijkstra over reduced costs, from a free row to the nearest free column.
    fn augment(&mut self, costs: &CostMatrix, source: usize) -> Option<()> {
        let mut distances: Vec<i64> = vec![i64::MAX; costs.size];
        let (mut through, mut settled): (Vec<usize>, Vec<bool>) =
            (vec![source; costs.size], vec![false; costs.size]);
        let (mut row, mut reached): (usize, i64) = (source, 0);
        let mut free: usize = loop {
            let mut nearest: Option<usize> = None;
            for (column, &cost) in costs.row(row).iter().enumerate().filter(|&(column, _)| !settled[column]) {
                let distance: i64 =
                    reached + cost - self.row_potentials[row] - self.column_potentials[column];
                if cost < FORBIDDEN && distance < distances[column] {
                    (distances[column], through[column]) = (distance, row);
                }
                let order = |column: usize| (distances[column], self.row_of[column].is_some());
                nearest = Some(nearest.filter(|&it| order(it) <= order(column)).unwrap_or(column));
            }
            self.looks += costs.size as u64;
            let column: usize = nearest.filter(|&column| distances[column] < i64::MAX)?;
            (settled[column], reached) = (true, distances[column]);
            match self.row_of[column] {
                Some(next) => row = next,
                None => break column,
            }
        };
        self.row_potentials[source] += reached;
        for column in (0..costs.size).filter(|&column| settled[column]) {
            self.column_potentials[column] -= reached - distances[column];
            self.row_of[column]
                .into_iter()
                .for_each(|row| self.row_potentials[row] += reached - distances[column]);
        }
        loop {
            self.row_of[free] = Some(through[free]);
            let Some(released) = self.column_of[through[free]].replace(free) else { return Some(()) };
            free = released;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by_trying_all(costs: &CostMatrix, row: usize, taken: u32) -> Option<i64> {
        let open =
            (0..costs.size).filter(|&column| taken >> column & 1 == 0 && costs.row(row)[column] < FORBIDDEN);
        if row == costs.size {
            Some(0)
        } else {
            open.filter_map(|it| Some(costs.row(row)[it] + by_trying_all(costs, row + 1, taken | 1 << it)?))
                .min()
        }
    }

    #[test]
    fn it_stays_cheapest_as_pairs_are_forbidden() {
        let mut rng = fastrand::Rng::with_seed(1);
        for size in (1..7).cycle().take(120) {
            let mut costs = CostMatrix { size, entries: (0..size * size).map(|_| rng.i64(0..9)).collect() };
            let mut assignment = Assignment::empty(size);
            while let Some(cost) = assignment.solve(&costs) {
                assert_eq!(Some(cost), by_trying_all(&costs, 0, 0));
                costs.entries[rng.usize(..size * size)] = FORBIDDEN;
            }
            assert_eq!(by_trying_all(&costs, 0, 0), None);
        }
    }
}
