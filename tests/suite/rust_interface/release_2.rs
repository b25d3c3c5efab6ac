//! What the second release adds.

mod runtime {
    use std::{fmt::Debug, fmt::Display, str::FromStr};

    use clap::ValueEnum;
    use serde::{Serialize, de::DeserializeOwned};
    use specter_run::{
        Answer, Artifact, Busy, Canceller, Contingency, Decimal, Error, FailureCase, Goal, Limit, Objective,
        PartialState, Plan, Planner, Progress, Question, Session, State, Stats, Step, Verdict, WrittenPlan,
    };

    use crate::rust_interface::AutoTraits;

    fields! { Answer: objective: Objective, stalled: Vec<String> }

    traits! { Busy: AutoTraits + Clone + Debug + PartialEq + Eq }
    fields! { Busy: agent: String, time: Decimal }

    traits! { Canceller: AutoTraits + Clone + Debug + Default }
    functions! { Canceller:
        fn cancel(this: &Canceller);
    }

    fields! { Contingency: objective: Objective, makespan: Option<Decimal> }

    fields! { FailureCase: makespan: Option<Decimal> }

    traits! { Goal:
        AutoTraits + Clone + Debug + Default + PartialEq + Eq +
        FromIterator<(String, String)> + FromIterator<(&'static str, &'static str)> +
        FromStr<Err = Error> + Display
    }
    functions! { Goal:
        fn with(this: Goal, agent: impl Into<String>, state: impl Into<String>) -> Goal;
        fn with_any(
            this: Goal, agent: impl Into<String>, states: impl IntoIterator<Item = impl Into<String>>
        ) -> Goal;
    }

    variants! { Limit: Work = 4, Cancelled = 5 }

    traits! { Objective:
        AutoTraits + Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned +
        ValueEnum
    }
    variants! { Objective: Cost = 0, Makespan = 1 }

    traits! { PartialState:
        AutoTraits + From<&'static State> + Clone + Debug + Default + PartialEq + Eq +
        FromIterator<(String, String)> + FromIterator<(&'static str, &'static str)> +
        FromStr<Err = Error> + Display
    }
    functions! { PartialState:
        fn with(this: PartialState, agent: impl Into<String>, state: impl Into<String>) -> PartialState;
    }

    fields! { Plan: busy: Vec<Busy> }

    functions! { Planner:
        fn query_with_progress(
            this: &mut Planner, question: &Question, observer: &dyn Fn(Progress)
        ) -> Result<Answer, Error>;
        fn canceller(this: &Planner) -> Canceller;
    }

    traits! { Progress: AutoTraits + Clone + Copy + Debug + PartialEq + Eq }
    fields! { Progress: objective: Objective, best: Option<Decimal>, lower_bound: Decimal }

    fields! { Question:
        under_way: Vec<String>, objective: Option<Objective>, work_limit: Option<u64>,
        warm_start: Option<WrittenPlan>
    }
    functions! { Question:
        fn reaching(this: Question, goal: Goal) -> Question;
        fn then_reaching(this: Question, goal: Goal) -> Question;
        fn then_doing(this: Question, task: impl Into<String>) -> Question;
        fn starting_at(this: Question, state: PartialState) -> Question;
        fn slowing(this: Question, what: impl Into<String>, factor: f64) -> Question;
    }

    functions! { Session:
        fn artifact(this: &Session) -> &Artifact;
        fn canceller(this: &Session) -> Canceller;
    }

    fields! { Stats: work: u64 }

    fields! { Step: under_way: bool }

    fields! { Verdict: makespan: Option<Decimal>, scheduled: Option<Plan> }

    traits! { WrittenPlan: From<&'static Plan> }
    fields! { WrittenPlan: times: Vec<(Decimal, Option<Decimal>)> }
    functions! { WrittenPlan:
        fn starting_at(this: WrittenPlan, state: PartialState) -> WrittenPlan;
    }
}

mod compiler {
    use std::{fmt::Debug, fmt::Display, path::Path, path::PathBuf};

    use clap::{Args, FromArgMatches, ValueEnum};
    use serde::{Serialize, de::DeserializeOwned};
    use specter_run::Question;
    use specterc::{
        CheckReport, Diagnostic, Error, ExportFormat, Exported, ImportOptions, Imported, LayoutOptions, Plant,
    };

    use crate::rust_interface::AutoTraits;

    functions! { specterc:
        fn import(file: impl AsRef<Path>, options: &ImportOptions) -> Result<Imported, Error>;
    }

    traits! { CheckReport: AutoTraits + Clone + Debug + Serialize + Display }
    fields! { CheckReport:
        agents: usize, events: usize, states: String, full_bytes: Option<u128>, factored_bytes: u64,
        warnings: Vec<Diagnostic>
    }

    traits! { ExportFormat: AutoTraits + Clone + Copy + Debug + PartialEq + Eq + ValueEnum }
    variants! { ExportFormat: Sas = 0, Pddl = 1, Dot = 2 }

    traits! { Exported: AutoTraits + Clone + Debug + PartialEq + Eq }
    fields! { Exported: files: Vec<(String, String)>, scale: Option<u32>, warnings: Vec<Diagnostic> }
    functions! { Exported:
        fn write(this: &Exported, path: impl AsRef<Path>) -> Result<(), Error>;
    }

    traits! { ImportOptions:
        AutoTraits + Clone + Debug + Default + PartialEq + FromArgMatches + Args + DeserializeOwned
    }
    fields! { ImportOptions:
        problem: Option<PathBuf>, locations: Option<PathBuf>, layout: LayoutOptions
    }

    traits! { Imported: AutoTraits + Clone + Debug }
    fields! { Imported: text: String, plant: Plant, warnings: Vec<Diagnostic>, summary: String }
    functions! { Imported:
        fn is_one_file(this: &Imported) -> bool;
        fn write(this: &Imported, path: impl AsRef<Path>, force: bool) -> Result<(), Error>;
    }

    traits! { LayoutOptions:
        AutoTraits + Clone + Debug + Default + PartialEq + FromArgMatches + Args + DeserializeOwned
    }
    fields! { LayoutOptions:
        vehicles: Option<usize>, speed: Option<f64>, graph: Option<u32>, orders: Option<PathBuf>,
        slots: Option<usize>, handling_time: Option<f64>, door_time: Option<f64>, lift_time: Option<f64>
    }

    functions! { Plant:
        fn check(this: &Plant) -> Result<CheckReport, Error>;
        fn export(this: &Plant, format: ExportFormat, question: &Question) -> Result<Exported, Error>;
    }
}
