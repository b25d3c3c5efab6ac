//! A random plant as both the oracle and the product see it.

use std::{io::Write, ops::Range};

use fastrand::Rng;
use memmap2::MmapMut;
use sgraph_format::Reader;
use specter_run::{Answer, Artifact, Question};
use specter_tests::{
    oracle::{self, Cost, Graph},
    random,
    tools::Desk,
};
use specterc::{BuildOptions, Effort, Layout, Plant};

pub struct Case {
    pub text: String,
    pub oracle: oracle::Plant,
    pub rng: Rng,
}

/// Runs `check` on the plant of each seed. `SPECTER_SEEDS=N` multiplies their number by N.
pub fn for_each_case(seeds: Range<u64>, check: impl FnMut(&mut Case)) {
    for_each_case_of(random::plant, seeds, check);
}

pub fn for_each_case_of(plant: fn(u64) -> String, seeds: Range<u64>, mut check: impl FnMut(&mut Case)) {
    struct NameOnPanic(u64, String);
    impl Drop for NameOnPanic {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("seed {}:\n{}", self.0, self.1);
            }
        }
    }
    let factor: u64 = std::env::var("SPECTER_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in seeds.start..seeds.start + (seeds.end - seeds.start) * factor {
        let text = plant(seed);
        let _guard = NameOnPanic(seed, text.clone());
        check(&mut Case { oracle: oracle::Plant::parse(&text), text, rng: Rng::with_seed(!seed) });
    }
}

impl Case {
    pub fn compile(&self, layout: Layout) -> Artifact {
        compile(&self.text, layout)
    }

    pub fn either_layout(&mut self) -> Artifact {
        let layout = if self.rng.bool() { Layout::Full } else { Layout::Factored };
        self.compile(layout)
    }

    /// A random question, for the oracle and for the product.
    pub fn question(&mut self) -> (oracle::Question, Question) {
        let question = random::question(&mut self.rng, &self.oracle);
        let translated = self.translate(&question);
        (question, translated)
    }

    pub fn translate(&self, question: &oracle::Question) -> Question {
        serde_json::from_value(random::question_json(&self.oracle, question)).unwrap()
    }

    pub fn optimum(&self, question: &oracle::Question) -> Option<Cost> {
        Graph::new(&self.oracle, question).complete(&question.start, &question.goals)
    }
}

pub fn options(layout: Layout) -> BuildOptions {
    let mut options = BuildOptions::default();
    options.layout = layout;
    options
}

pub fn parse(text: &str) -> Plant {
    Plant::parse(text.as_bytes(), "plant.toml").unwrap_or_else(|error| panic!("{error}"))
}

pub fn compile(text: &str, layout: Layout) -> Artifact {
    parse(text).compile(&options(layout)).unwrap()
}

/// For a site, on which large PDBs would take long and not help.
pub fn compile_quickly(plant: &Plant) -> Artifact {
    let mut options = options(Layout::Factored);
    options.effort = Effort::Low;
    plant.compile(&options).unwrap()
}

pub fn artifact_bytes(text: &str, layout: Layout) -> Vec<u8> {
    let desk = Desk::default();
    parse(text).build(desk.path("plant.sgraph"), &options(layout)).unwrap();
    desk.read("plant.sgraph")
}

pub fn reader(bytes: &[u8]) -> Reader {
    let mut map = MmapMut::map_anon(bytes.len()).unwrap();
    (&mut map[..]).write_all(bytes).unwrap();
    Reader::new(map.make_read_only().unwrap()).unwrap()
}

pub fn cost(answer: &Answer) -> Option<Cost> {
    answer.plan.as_ref().map(|plan| plan.cost.millionths())
}

pub fn events(answer: &Answer) -> Vec<&str> {
    answer.plan.iter().flat_map(|plan| &plan.steps).map(|step| step.event.as_str()).collect()
}

/// The plan, if any, is valid in the oracle's automaton, with the states and costs that it claims.
#[track_caller]
pub fn assert_replays(graph: &Graph<'_>, question: &oracle::Question, answer: &Answer) {
    let Some(plan) = &answer.plan else { return };
    let taken = graph
        .replay(question, &events(answer))
        .unwrap_or_else(|step| panic!("fails at {step:?}: {question:?}\n{answer}"));
    for (step, transition) in plan.steps.iter().zip(&taken) {
        assert!(step.state.iter().map(|(_, state)| state).eq(&transition.to));
        assert_eq!(step.cost.millionths(), transition.cost);
        assert_eq!(
            step.changes.len(),
            transition.from.iter().zip(&transition.to).filter(|(a, b)| a != b).count()
        );
    }
    assert_eq!(plan.cost.millionths(), taken.iter().map(|transition| transition.cost).sum::<Cost>());
}
