//! What each fuzz target does with its input. The test suite replays past findings through the same code.

use std::time::Duration;

use specter_run::{Artifact, Planner, Question, Session};
use specterc::{
    BuildOptions, Effort, Plant,
    internal::{self, Classical},
};

/// Separates the two files in one input.
const SEPARATOR: u8 = 1;

fn two_files(input: &[u8]) -> (&[u8], Option<&[u8]>) {
    input
        .iter()
        .position(|&byte| byte == SEPARATOR)
        .map_or((input, None), |at| (&input[..at], Some(&input[at + 1..])))
}

fn bounded(json: &str) -> Question {
    let mut question: Question = serde_json::from_str(json).unwrap();
    (question.time_limit, question.memory_limit) = (Some(Duration::from_millis(200)), Some(32 << 20));
    question
}

/// Repairs the checksums, so that the structure is what gets tested, and then searches.
pub fn artifact(input: &[u8]) {
    let mut bytes = input.to_vec();
    sgraph_format::reseal(&mut bytes);
    let Ok(artifact) = Artifact::from_bytes(&bytes) else { return };
    let _ = (artifact.verify(), artifact.info().to_string());
    let mut planner = Planner::new(&artifact);
    for json in [
        r#"{"task": "stamp", "schedule": true}"#,
        r#"{"task": "stamp", "no_guide": true, "fail": "cart1_cannot_carry"}"#,
        r#"{"task": "park", "then": "stamp", "slow": "cart1_cannot_carry=2", "schedule": true}"#,
        r#"{"task": "rush", "fail": "guard_open", "under_way": ["cart2:yard:press"]}"#,
        r#"{"task": "park", "objective": "makespan"}"#,
        r#"{"goal": "press=warm,cart1=press", "mode": "heuristic"}"#,
        r#"{"goal": "press=warm", "fail": ["cart2", "*:store:aisle"]}"#,
    ] {
        let _ = planner.query(&bounded(json)).map(|answer| answer.to_string());
    }
}

/// A plant and its `times.csv`, of moves, rows or coordinates. Whatever reads must compile, and its two searches must agree.
pub fn plant(input: &[u8]) {
    let (plant, sheet) = two_files(input);
    // Without slashes and escapes, a plant can name no file outside the scratch directory.
    if plant.contains(&b'/') || plant.contains(&b'\\') {
        return;
    }
    let scratch = tempfile::tempdir().unwrap();
    std::fs::write(scratch.path().join("times.csv"), sheet.unwrap_or_default()).unwrap();
    let plant = match Plant::parse(plant, scratch.path().join("plant.toml")) {
        Ok(plant) => plant,
        Err(error) => return drop(error.to_string()),
    };
    let mut options = BuildOptions::default();
    (options.effort, options.max_size) = (Effort::Low, Some(200_000));
    let artifact = plant.compile(&options).unwrap();
    artifact.verify().unwrap();
    let mut planner = Planner::new(&artifact);
    let [guided, plain] =
        [r#"{"schedule": true}"#, r#"{"no_guide": true}"#].map(|json| planner.query(&bounded(json)));
    if let (Ok(guided), Ok(plain)) = (&guided, &plain) {
        let cost = |answer: &specter_run::Answer| answer.plan.as_ref().map(|plan| plan.cost);
        assert!(guided.limit.is_some() || plain.limit.is_some() || cost(guided) == cost(plain));
        internal::page(&plant, guided, None);
    }
    assert!(
        [guided, plain].iter().all(|answer| answer.as_ref().err().is_none_or(|error| error.exit_code() == 2))
    );
    let _ = Classical::new(&plant, &Question::default()).map(|task| (task.sas(), task.pddl()));
}

/// A SAS task, a BPO specification and its locations, a PDDL domain and problem, or a layout and its orders.
pub fn import(input: &[u8]) {
    let (file, locations) = two_files(input);
    let (scratch, mut options) =
        (tempfile::NamedTempFile::new().unwrap(), specterc::ImportOptions::default());
    if let Some(orders) = locations {
        std::fs::write(scratch.path(), orders).unwrap();
        options.layout.orders = Some(scratch.path().into());
    }
    let _ = internal::import_layout(file, "input".as_ref(), &options).map_err(|error| error.to_string());
    let result =
        internal::import_text(file, "input".as_ref(), locations.map(|bytes| (bytes, "locations".as_ref())));
    let _ = result.map_err(|error| error.to_string());
    let pddl = [(file, "domain".as_ref()), (locations.unwrap_or_default(), "problem".as_ref())];
    let _ = internal::import_pddl(pddl).map_err(|error| error.to_string());
}

/// Lines for `serve`. Each that is not blank must get one reply in JSON.
pub fn serve(input: &[u8]) {
    let artifact = Artifact::from_bytes(include_bytes!("../../../fixtures/format-2/full.sgraph")).unwrap();
    let mut output = Vec::new();
    Session::new(&artifact).serve(input, &mut output).unwrap();
    let replies = String::from_utf8(output).unwrap();
    let requests = input.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty());
    assert_eq!(replies.lines().count(), requests.count());
    for reply in replies.lines() {
        assert!(serde_json::from_str::<serde_json::Value>(reply).unwrap()["status"].is_string());
        assert!(!reply.contains(r#""exit_code":4"#), "a plan failed its replay");
    }
}
