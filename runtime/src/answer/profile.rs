//! What `--verbose` says: a row for each method that ran.

use specter_engine::{MethodProfile, Profile};
use specter_support::grouped;

use crate::columns::{Align, table};

/// A table of what each method took and gained.
pub fn profile_text(profile: &Profile) -> String {
    if profile.methods.is_empty() {
        return "no method ran\n".into();
    }
    // Several searches have different goals or failures, so their values say nothing side by side.
    let has_values: bool = profile.searches <= 1;
    let mut rows: Vec<Vec<String>> =
        vec![["method", "ms", "work", "expanded", "gained"].map(String::from).into()];
    for method in &profile.methods {
        let micros: u64 = u64::try_from(method.time.as_micros()).unwrap_or(u64::MAX);
        rows.push(vec![
            method.name.into(),
            format!("{}.{}", grouped(micros / 1000), micros % 1000 / 100),
            grouped(method.statistics.work),
            grouped(method.statistics.expanded),
            gains(method, has_values),
        ]);
    }
    let text: String = table(&[Align::Left, Align::Right, Align::Right, Align::Right, Align::Left], &rows);
    if has_values { text } else { format!("{text}summed over {} searches\n", grouped(profile.searches)) }
}

fn gains(method: &MethodProfile, has_values: bool) -> String {
    let mut parts: Vec<String> = Vec::new();
    for (count, one, many) in [
        (method.statistics.tables_computed, "PDB", "PDBs"),
        (method.refutations, "proof that there is no plan", "proofs that there is no plan"),
        (method.plans, "plan", "plans"),
    ] {
        if count > 0 {
            parts.push(format!("{} {}", grouped(count), if count == 1 { one } else { many }));
        }
    }
    for (value, label) in [(method.best, "value"), (method.lower_bound, "lower bound")] {
        if let Some(value) = value.filter(|_| has_values) {
            parts.push(format!("{label} {value}"));
        }
    }
    if parts.is_empty() { "-".into() } else { parts.join(", ") }
}
