//! Recognisable names from the translator's `var3` and `Atom at(ball1, rooma)`.

use std::collections::HashMap;

/// An atom's predicate and then its arguments; `None` for any other text.
fn atom(value: &str) -> Option<Vec<&str>> {
    let text = value.strip_prefix("Atom ").or_else(|| value.strip_prefix("NegatedAtom "))?;
    Some(text.split(['(', ',', ')']).map(str::trim).filter(|word| !word.is_empty()).collect())
}

/// `at_ball1_rooma`, `not_clear_a` or `none`.
pub(super) fn state(value: &str) -> String {
    match atom(value) {
        Some(words) if value.starts_with("Negated") => format!("not_{}", words.join("_")),
        Some(words) => words.join("_"),
        None if value == "<none of those>" => "none".into(),
        None => value.into(),
    }
}

/// For each variable: its own name if that means something, or else the object that all of its atoms
/// are about, with more words where that alone would not tell two variables apart.
pub(super) fn agents(variables: &[(&str, Vec<&str>)]) -> Vec<String> {
    let options: Vec<[String; 2]> = variables.iter().map(|(name, values)| options(name, values)).collect();
    let mut uses: HashMap<&str, usize> = HashMap::new();
    options.iter().for_each(|[short, _]| *uses.entry(short).or_default() += 1);
    options
        .iter()
        .map(|[short, long]| if uses[short.as_str()] == 1 { short.clone() } else { long.clone() })
        .collect()
}

/// A short name and a longer one.
fn options(name: &str, values: &[&str]) -> [String; 2] {
    let generated =
        name.strip_prefix("var").is_some_and(|number| number.bytes().all(|it| it.is_ascii_digit()));
    let atoms: Vec<Vec<&str>> = values.iter().filter_map(|value| atom(value)).collect();
    let Some((predicate, arguments)) =
        atoms.first().and_then(|first| first.split_first()).filter(|_| generated)
    else {
        return [name.into(), name.into()];
    };
    let shared: Vec<&str> =
        arguments.iter().copied().filter(|word| atoms.iter().all(|it| it.contains(word))).collect();
    let long = [&[*predicate], shared.as_slice()].concat().join("_");
    [
        if shared.is_empty() || atoms.iter().all(|it| *it == atoms[0]) {
            long.clone()
        } else {
            shared.join("_")
        },
        long,
    ]
}
