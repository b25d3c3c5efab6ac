//! A damaged artifact gives the right answer or an error, and a nonsensical one does no harm.

use std::{fs, time::Duration};

use fastrand::Rng;
use sgraph_format::reseal;
use specter_run::{Artifact, Error, ErrorKind, Plan, Planner, Question};
use specter_tests::{
    families::shop,
    tools::{Desk, fixture},
};
use specterc::Layout;

use crate::cases::artifact_bytes;

fn questions() -> Vec<Question> {
    let questions =
        r#"[{}, {"no_guide": true}, {"goal": "item1=S2", "fail": "robot1:S1:*", "schedule": true}]"#;
    serde_json::from_str(questions).unwrap()
}

fn plan(bytes: &[u8], question: &Question) -> Result<Option<Plan>, Error> {
    Ok(Planner::new(&Artifact::from_bytes(bytes)?).query(question)?.plan)
}

fn artifacts() -> [Vec<u8>; 2] {
    [Layout::Full, Layout::Factored].map(|layout| artifact_bytes(&shop(0, [2, 1, 2, 3]).text, layout))
}

#[test]
fn a_flip_in_any_byte_gives_the_right_answer_or_exit_4_and_never_passes_verify() {
    for mut bytes in artifacts() {
        let expected: Vec<_> = questions().into_iter().map(|it| (plan(&bytes, &it).unwrap(), it)).collect();
        let mut harmless = 0;
        for at in 0..bytes.len() {
            for bit in if at < 64 { 0..8 } else { at % 8..at % 8 + 1 } {
                bytes[at] ^= 1 << bit;
                let error = Artifact::from_bytes(&bytes).and_then(|artifact| artifact.verify()).unwrap_err();
                assert!(
                    error.exit_code() == 4 && error.kind() != ErrorKind::NewerVersion,
                    "byte {at}: {error}"
                );
                let (right, question) = &expected[at % expected.len()];
                match plan(&bytes, question) {
                    Ok(found) => {
                        assert_eq!(&found, right, "byte {at}");
                        harmless += 1;
                    }
                    Err(error) => assert_eq!(error.exit_code(), 4, "byte {at}"),
                }
                bytes[at] ^= 1 << bit;
            }
        }
        assert!(harmless > 0, "a query should check only what it touches");
    }
}

#[test]
fn any_other_length_is_damage() {
    for bytes in artifacts() {
        assert!(
            (0..bytes.len()).all(|len| Artifact::from_bytes(&bytes[..len]).unwrap_err().exit_code() == 4)
        );
        assert_eq!(
            Artifact::from_bytes(&[&bytes[..], &[0]].concat()).unwrap_err().kind(),
            ErrorKind::Damaged
        );
    }
}

#[test]
fn nonsense_under_valid_checksums_causes_no_panic_or_hang() {
    let (mut rng, mut answered) = (Rng::with_seed(0), 0);
    for original in artifacts() {
        for _ in 0..4_000 {
            let mut bytes = original.clone();
            for _ in 0..rng.usize(1..6) {
                let (at, random) = (rng.usize(16..bytes.len()), rng.u8(..));
                bytes[at] = [0, 1, 0xff, random, bytes[at].wrapping_add(1)][rng.usize(..5)];
            }
            reseal(&mut bytes);
            let Ok(artifact) = Artifact::from_bytes(&bytes) else { continue };
            let _ = (artifact.verify(), artifact.info().to_string());
            for mut question in questions() {
                question.time_limit = Some(Duration::from_secs(5));
                answered += usize::from(Planner::new(&artifact).query(&question).is_ok());
            }
        }
    }
    assert!(answered > 1_000, "{answered}");
}

#[test]
fn opening_checks_no_array() {
    let desk = Desk::default();
    desk.build(&fixture("injection.toml"), "plant.sgraph", &[]);
    let checked =
        desk.query("plant.sgraph", &["--goal", "worker=W"])["stats"]["checked_bytes"].as_u64().unwrap();
    assert!(checked < 64 << 10 && desk.read("plant.sgraph").len() > 20 << 20, "{checked}");
}

#[test]
fn each_kind_of_bad_file_has_its_own_message() {
    let desk = Desk::default();
    let whole = fs::read(fixture("format-1/full.sgraph")).unwrap();
    let mut newer = whole.clone();
    newer[8] = 200;
    desk.write("flipped", &newer).write("short", &whole[..whole.len() - 1]).write("empty", "");
    reseal(&mut newer);
    desk.write("newer", newer);
    for command in ["query", "info", "verify", "serve", "contingency"] {
        desk.run(&[command, "flipped"]).fails(4, &["flipped", "damaged"]);
        desk.run(&[command, "short"]).fails(4, &["damaged", &whole.len().to_string()]);
        desk.run(&[command, "empty"]).fails(4, &["not a .sgraph artifact"]);
        desk.run(&[command, &fixture("cell.toml")]).fails(4, &["not a .sgraph artifact"]);
        assert!(
            !desk
                .run(&[command, "newer"])
                .fails(4, &["written by a newer version", "200", "up to 2"])
                .stderr
                .contains("damaged")
        );
        desk.run(&[command, "absent"]).fails(2, &["cannot read absent"]);
    }
}
