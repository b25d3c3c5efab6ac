//! The assignment problem, by shortest augmenting paths (the Hungarian method).

/// The price of a pair that cannot be made. Real prices must add up to less.
pub(super) const BARRED: i64 = 1 << 50;

/// A square matrix of prices, row after row.
#[derive(Clone)]
pub(super) struct Prices {
    pub(super) size: usize,
    pub(super) entries: Vec<i64>,
}

impl Prices {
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

    /// Completes the matching, and returns its price; `None` if it would need a barred pair. Since it was last
    /// solved, prices may only have been barred.
    pub(super) fn solve(&mut self, prices: &Prices) -> Option<i64> {
        for row in 0..prices.size {
            if let Some(column) = self.column_of[row].take_if(|column| prices.row(row)[*column] >= BARRED) {
                self.row_of[column] = None;
            }
        }
        for row in 0..prices.size {
            if self.column_of[row].is_none() {
                self.augment(prices, row)?;
            }
        }
        (0..prices.size).map(|row| Some(prices.row(row)[self.column_of[row]?])).sum()
    }

    /// Dijkstra over reduced prices, from a free row to the nearest free column.
    fn augment(&mut self, prices: &Prices, source: usize) -> Option<()> {
        let mut distances: Vec<i64> = vec![i64::MAX; prices.size];
        let (mut through, mut settled): (Vec<usize>, Vec<bool>) =
            (vec![source; prices.size], vec![false; prices.size]);
        let (mut row, mut reached): (usize, i64) = (source, 0);
        let mut free: usize = loop {
            let mut nearest: Option<usize> = None;
            for (column, &price) in prices.row(row).iter().enumerate().filter(|&(column, _)| !settled[column])
            {
                let distance: i64 =
                    reached + price - self.row_potentials[row] - self.column_potentials[column];
                if price < BARRED && distance < distances[column] {
                    (distances[column], through[column]) = (distance, row);
                }
                let order = |column: usize| (distances[column], self.row_of[column].is_some());
                nearest = Some(nearest.filter(|&it| order(it) <= order(column)).unwrap_or(column));
            }
            self.looks += prices.size as u64;
            let column: usize = nearest.filter(|&column| distances[column] < i64::MAX)?;
            (settled[column], reached) = (true, distances[column]);
            match self.row_of[column] {
                Some(next) => row = next,
                None => break column,
            }
        };
        self.row_potentials[source] += reached;
        for column in (0..prices.size).filter(|&column| settled[column]) {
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

    fn by_trying_all(prices: &Prices, row: usize, taken: u32) -> Option<i64> {
        let open =
            (0..prices.size).filter(|&column| taken >> column & 1 == 0 && prices.row(row)[column] < BARRED);
        if row == prices.size {
            Some(0)
        } else {
            open.filter_map(|it| Some(prices.row(row)[it] + by_trying_all(prices, row + 1, taken | 1 << it)?))
                .min()
        }
    }

    #[test]
    fn it_stays_cheapest_as_pairs_are_barred() {
        let mut rng = fastrand::Rng::with_seed(1);
        for size in (1..7).cycle().take(120) {
            let mut prices = Prices { size, entries: (0..size * size).map(|_| rng.i64(0..9)).collect() };
            let mut assignment = Assignment::empty(size);
            while let Some(price) = assignment.solve(&prices) {
                assert_eq!(Some(price), by_trying_all(&prices, 0, 0));
                prices.entries[rng.usize(..size * size)] = BARRED;
            }
            assert_eq!(by_trying_all(&prices, 0, 0), None);
        }
    }
}
