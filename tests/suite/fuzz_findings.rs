//! Inputs that once broke a fuzz target, and the seeds that fuzzing starts from.

#[path = "../fuzz/targets/lib.rs"]
mod targets;

use std::fs;

use specter_tests::tools::{fixture, root};

/// The targets' own assertions, and the absence of a panic, are the test.
#[test]
fn every_target_passes_its_seed_and_its_findings() {
    type Target = fn(&[u8]);
    let targets: [(&str, Target, &str); 4] = [
        ("artifact", targets::artifact, "format-2/full.sgraph"),
        ("plant", targets::plant, "cell.toml"),
        ("import", targets::import, "import/depot.json"),
        ("serve", targets::serve, "format-2/requests.jsonl"),
    ];
    for (name, target, seed) in targets {
        let findings = fs::read_dir(root().join("tests/fuzz/findings").join(name)).into_iter().flatten();
        for path in findings.map(|entry| entry.unwrap().path()).chain([fixture(seed).into()]) {
            println!("{}", path.display());
            target(&fs::read(path).unwrap());
        }
    }
}
