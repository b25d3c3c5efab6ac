//! The first release.

mod runtime {
    use std::{
        fmt::Debug, fmt::Display, hash::Hash, io::BufRead, io::Read, io::Write, path::Path, time::Duration,
    };

    use clap::{Args, FromArgMatches, ValueEnum};
    use serde::{Serialize, de::DeserializeOwned};
    use specter_run::{
        Answer, Artifact, Change, Contingency, Decimal, Error, ErrorKind, FailureCase, FailureKind, Info,
        Limit, Mode, Plan, Planner, Question, Reply, Session, State, Stats, Status, Step, Timing, Verdict,
        Why, WrittenPlan,
    };

    use crate::rust_interface::AutoTraits;

    functions! { specter_run:
        fn install(source: impl Read, target: impl AsRef<Path>) -> Result<Artifact, Error>;
    }

    traits! { Answer: AutoTraits + Display + Clone + Debug + PartialEq + Serialize }
    fields! { Answer:
        status: Status, mode: Mode, optimal: bool, lower_bound: Option<Decimal>, limit: Option<Limit>,
        unit: String, plan: Option<Plan>, why: Option<Why>, stats: Stats
    }

    traits! { Artifact: AutoTraits + Clone + Debug }
    functions! { Artifact:
        fn open(path: impl AsRef<Path>) -> Result<Artifact, Error>;
        fn preload(path: impl AsRef<Path>) -> Result<Artifact, Error>;
        fn from_bytes(bytes: &[u8]) -> Result<Artifact, Error>;
        fn verify(this: &Artifact) -> Result<(), Error>;
        fn info(this: &Artifact) -> Info;
    }

    traits! { Change: AutoTraits + Clone + Debug + PartialEq + Eq }
    fields! { Change: agent: String, from: String, to: String }

    traits! { Contingency: AutoTraits + Display + Clone + Debug + PartialEq + Serialize }
    fields! { Contingency:
        status: Status, cost: Option<Decimal>, optimal: bool, unit: String, cases: Vec<FailureCase>,
        why: Option<Why>
    }

    traits! { Decimal:
        AutoTraits + Clone + Copy + Debug + Default + PartialEq + Eq + PartialOrd + Ord + Hash + Display +
        Serialize
    }
    functions! { Decimal:
        fn millionths(this: Decimal) -> u128;
        fn to_f64(this: Decimal) -> f64;
    }

    traits! { Error: AutoTraits + Clone + Debug + std::error::Error + Display }
    functions! { Error:
        fn kind(this: &Error) -> ErrorKind;
        fn exit_code(this: &Error) -> u8;
    }

    traits! { ErrorKind: AutoTraits + Clone + Copy + Debug + PartialEq + Eq }
    variants! { ErrorKind: Input = 0, Io = 1, NotAnArtifact = 2, Damaged = 3, NewerVersion = 4 }

    traits! { FailureCase: AutoTraits + Clone + Debug + PartialEq + Serialize }
    fields! { FailureCase:
        failure: String, kind: FailureKind, status: Status, cost: Option<Decimal>, optimal: bool
    }

    traits! { FailureKind: AutoTraits + Display + Clone + Copy + Debug + PartialEq + Eq + Serialize }
    variants! { FailureKind: Mode = 0, Agent = 1, Move = 2 }

    traits! { Info: AutoTraits + Clone + Debug + PartialEq + Eq + Serialize + Display }
    fields! { Info:
        name: String, unit: String, format_version: u32, compiler_version: String, source_hash: String,
        layout: String, agents: Vec<String>, states: String, transitions: Option<u64>, events: usize,
        constraints: Vec<String>, failure_modes: Vec<String>, active_failures: Vec<String>,
        tasks: Vec<String>, projections: usize, tables: usize, bytes: u64
    }

    traits! { Limit: AutoTraits + Clone + Copy + Debug + PartialEq + Eq + Display }
    variants! { Limit: Time = 0, Memory = 1, Effort = 2, CostRange = 3 }
    functions! { Limit:
        fn name(this: Limit) -> &'static str;
    }

    traits! { Mode:
        AutoTraits + Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned +
        ValueEnum
    }
    variants! { Mode: Complete = 0, Heuristic = 1 }

    traits! { Plan: AutoTraits + Clone + Debug + PartialEq + Serialize }
    fields! { Plan:
        cost: Decimal, makespan: Option<Decimal>, critical_path: Option<Vec<usize>>, start: State,
        steps: Vec<Step>
    }

    traits! { Planner: AutoTraits }
    functions! { Planner:
        fn new(artifact: &Artifact) -> Planner;
        fn query(this: &mut Planner, question: &Question) -> Result<Answer, Error>;
        fn validate(this: &Planner, plan: &WrittenPlan, question: &Question) -> Result<Verdict, Error>;
        fn contingency(this: &mut Planner, question: &Question) -> Result<Contingency, Error>;
    }

    traits! { Question:
        AutoTraits + Clone + Debug + Default + PartialEq + DeserializeOwned + FromArgMatches + Args
    }
    fields! { Question:
        task: Option<String>, goal: Option<String>, then: Vec<String>, from: Option<String>,
        fail: Vec<String>, repair: Vec<String>, slow: Vec<String>, mode: Mode, no_guide: bool,
        within: Option<f64>, time_limit: Option<Duration>, memory_limit: Option<u64>, schedule: bool
    }

    traits! { Reply: AutoTraits + Clone + Debug + PartialEq + Eq }
    fields! { Reply: json: String, exit_code: u8 }

    traits! { Session: AutoTraits }
    functions! { Session:
        fn new(artifact: &Artifact) -> Session;
        fn handle(this: &mut Session, request: &[u8]) -> Reply;
        fn serve(this: &mut Session, input: impl BufRead, output: impl Write) -> std::io::Result<()>;
    }

    traits! { State: AutoTraits + Clone + PartialEq + Eq + Debug + Serialize }
    functions! { State:
        fn get<'a>(this: &'a State, agent: &str) -> Option<&'a str>;
        fn iter(this: &State) -> impl Iterator<Item = (&str, &str)>;
    }

    traits! { Stats: AutoTraits + Clone + Copy + Debug + PartialEq + Eq + Serialize }
    fields! { Stats: expanded: u64, search_us: u64, tables_computed: u64, checked_bytes: u64 }

    traits! { Status: AutoTraits + Clone + Copy + Debug + PartialEq + Eq + Serialize }
    variants! { Status: Ok = 0, Infeasible = 1, GaveUp = 2, Invalid = 3 }
    functions! { Status:
        fn exit_code(this: Status) -> u8;
    }

    traits! { Step: AutoTraits + Clone + Debug + PartialEq + Serialize }
    fields! { Step:
        event: String, cost: Decimal, by: Vec<String>, changes: Vec<Change>, timing: Option<Timing>,
        state: State
    }

    traits! { Timing: AutoTraits + Clone + Debug + PartialEq + Eq + Serialize }
    fields! { Timing: after: Vec<usize>, start: Decimal, end: Decimal }

    traits! { Verdict: AutoTraits + Display + Clone + Debug + PartialEq + Serialize }
    fields! { Verdict:
        status: Status, valid: bool, cost: Option<Decimal>, step: Option<usize>, event: Option<String>,
        reason: Option<String>, unit: String
    }

    traits! { Why: AutoTraits + Display + Clone + Debug + Default + PartialEq + Eq + Serialize }
    fields! { Why:
        failures: Vec<String>, goals: Vec<String>, marked: Vec<String>, constraints: Vec<String>,
        minimal: bool
    }

    traits! { WrittenPlan: AutoTraits + Clone + Debug + Default + PartialEq + Eq }
    fields! { WrittenPlan: start: Option<String>, events: Vec<String>, skip: usize }
    functions! { WrittenPlan:
        fn from_json(text: &str) -> Result<WrittenPlan, Error>;
    }
}

mod compiler {
    use std::{fmt::Debug, fmt::Display, path::Path};

    use clap::ValueEnum;
    use serde::Serialize;
    use specter_run::{Artifact, Info};
    use specterc::{BuildOptions, Diagnostic, Effort, Error, Layout, Plant, Severity};

    use crate::rust_interface::AutoTraits;

    traits! { BuildOptions: AutoTraits + Clone + Debug + Default + PartialEq + Eq }
    fields! { BuildOptions: layout: Layout, effort: Effort, max_size: Option<u64> }

    traits! { Diagnostic: AutoTraits + Clone + Debug + PartialEq + Eq + Serialize + Display }
    fields! { Diagnostic:
        severity: Severity, message: String, help: Option<String>, file: Option<String>,
        line: Option<usize>
    }

    traits! { Effort: AutoTraits + Clone + Copy + Debug + Default + PartialEq + Eq + ValueEnum }
    variants! { Effort: Low = 0, Normal = 1, High = 2 }

    traits! { Error: AutoTraits + Clone + Debug + Display + std::error::Error + From<specter_run::Error> }
    functions! { Error:
        fn diagnostics(this: &Error) -> &[Diagnostic];
        fn exit_code(this: &Error) -> u8;
    }

    traits! { Layout: AutoTraits + Clone + Copy + Debug + Default + PartialEq + Eq + ValueEnum }
    variants! { Layout: Auto = 0, Full = 1, Factored = 2 }

    traits! { Plant: AutoTraits + Clone + Debug }
    functions! { Plant:
        fn load(path: impl AsRef<Path>) -> Result<Plant, Error>;
        fn parse(bytes: &[u8], path: impl AsRef<Path>) -> Result<Plant, Error>;
        fn warnings(this: &Plant) -> &[Diagnostic];
        fn build(this: &Plant, output: impl AsRef<Path>, options: &BuildOptions) -> Result<Info, Error>;
        fn compile(this: &Plant, options: &BuildOptions) -> Result<Artifact, Error>;
        fn files(this: &Plant) -> Vec<&Path>;
    }

    traits! { Severity: AutoTraits + Clone + Copy + Debug + PartialEq + Eq + Serialize }
    variants! { Severity: Error = 0, Warning = 1 }
}
