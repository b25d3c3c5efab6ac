//! One sort for every type. The standard library's is compiled anew for each, at about 6 kB a time, and
//! the runtime has to stay small.

/// A stable sort by a numeric key.
pub fn sort_by_key<T, K: Into<u128>>(items: &mut [T], key: impl Fn(&T) -> K) {
    if items.is_sorted_by_key(|item| key(item).into()) {
        return;
    }
    let mut sources = sorted_positions(items.iter().map(|item| key(item).into()).zip(0..).collect());
    // Follows each cycle of the permutation, marking finished places as their own sources.
    for first in 0..items.len() {
        let mut at = first;
        loop {
            let source = std::mem::replace(&mut sources[at], at);
            if source == first || source == at {
                break;
            }
            items.swap(at, source);
            at = source;
        }
    }
}

/// A key that orders by each number in turn.
pub(crate) fn packed<const N: usize>(numbers: [u32; N]) -> u128 {
    const { assert!(N as u32 * u32::BITS <= u128::BITS) };
    numbers.into_iter().fold(0, |key, number| key << u32::BITS | u128::from(number))
}

#[inline(never)]
fn sorted_positions(mut keyed: Vec<(u128, usize)>) -> Vec<usize> {
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, position)| position).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_standard_stable_sort() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..200 {
            let mut ours: Vec<(u8, usize)> = (0..len).map(|at| (rng.u8(..20), at)).collect();
            let mut theirs = ours.clone();
            super::sort_by_key(&mut ours, |item| item.0);
            theirs.sort_by_key(|item| item.0);
            assert_eq!(ours, theirs);
        }
    }
}
