//! What a misspelt name may have meant.

/// Help for an unknown word: the near names, or else the first few of all.
pub fn did_you_mean<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    const NEAR: usize = 3;
    const LISTED: usize = 10;
    // Edit distance is quadratic, and a plant may have a million names.
    const COMPARED: usize = 20_000;
    const LONGEST: usize = 200;
    let names: Vec<&str> = names.into_iter().collect();
    let (folded, allowed) = (word.to_lowercase(), (word.chars().count() / 3).max(1));
    let mut near: Vec<(usize, &str)> = (names.iter())
        .filter(|name| word.len() <= LONGEST && name.len().abs_diff(word.len()) <= 2 * allowed)
        .take(COMPARED)
        .map(|&name| (strsim::osa_distance(&folded, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed && (distance == 0 || distance < word.chars().count()))
        .collect();
    let best: Option<usize> = near.iter().map(|&(distance, _)| distance).min();
    near.retain(|&(distance, _)| Some(distance) == best);
    near.dedup();
    let quoted = |name: &str| format!("`{name}`");
    if best.is_some() {
        let nearest = near.iter().take(NEAR);
        format!("did you mean {}?", nearest.map(|&(_, name)| quoted(name)).collect::<Vec<_>>().join(" or "))
    } else if names.is_empty() {
        "there are none".into()
    } else {
        let listed = names.iter().take(LISTED).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
        format!("expected one of {listed}{}", if names.len() > LISTED { ", ..." } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn help_offers_near_names_or_lists_some() {
        assert_eq!(did_you_mean("robto1", ["robot1", "worker"]), "did you mean `robot1`?");
        assert_eq!(did_you_mean("Z", ["A", "B"]), "expected one of `A`, `B`");
        assert_eq!(did_you_mean("a", ["A", "B"]), "did you mean `A`?");
    }
}
