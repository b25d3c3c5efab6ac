//! The command line.

use std::path::PathBuf;

use clap::Parser;
use clap_complete::Shell;
use specter_run::{
    Question,
    internal::{Format, PlainFormat},
};

const EXAMPLES: &str = "\
Examples:
  specter-run query plant.sgraph
  specter-run query plant.sgraph --fail robot1 --schedule
  specter-run install plant.sgraph.zst -o plant.sgraph

To compile a plant, or to draw a plan, use specterc.
Exit codes: 0 done, 1 infeasible or invalid, 2 bad input, 3 gave up, 4 bad artifact";

const QUERY_EXAMPLES: &str = "\
Examples:
  specter-run query plant.sgraph --task deliver --format json
  specter-run query plant.sgraph --goal 'item=D,robot=A|F' --from robot=C
  specter-run query plant.sgraph --fail robot:A:D --slow human=1.5
  specter-run query plant.sgraph --goal item=B --then item=D
  specter-run query plant.sgraph --within 10 --time-limit 2s
  specter-run query plant.sgraph --objective makespan --warm-start plan.json";

/// Answers optimal task plans from a plant compiled by specterc
#[derive(Parser)]
#[command(name = "specter-run", version, after_help = EXAMPLES)]
pub(crate) enum Command {
    /// Find the cheapest plan, or the one that ends soonest
    #[command(after_help = QUERY_EXAMPLES)]
    Query {
        /// The compiled plant
        artifact: PathBuf,
        /// How to print the answer
        #[arg(long, value_enum, default_value_t)]
        format: Format,
        /// Also say which steps can run in parallel, and when
        #[arg(long)]
        schedule: bool,
        /// Begin from this plan, and answer with none that is worse; `-` for standard input
        #[arg(long, value_name = "FILE")]
        warm_start: Option<PathBuf>,
        /// Say on standard error which methods ran, for how long, and what each gained
        #[arg(long)]
        verbose: bool,
        #[command(flatten)]
        question: Question,
    },
    /// Check a plan, or what remains of one
    #[command(after_help = "Examples:
  specter-run validate plant.sgraph --plan plan.json --fail robot1
  specter-run validate plant.sgraph --plan plan.json --skip 2
  specter-run validate plant.sgraph --plan plan.json --schedule")]
    Validate {
        /// The compiled plant
        artifact: PathBuf,
        /// The JSON of a query, or a list of event names; `-` for standard input
        #[arg(long, value_name = "FILE")]
        plan: PathBuf,
        /// This many steps are done: check the rest, from where those lead
        #[arg(long, value_name = "STEPS", default_value_t)]
        skip: usize,
        /// Check the plan's own times for safety or, if it has none, work out a schedule for it
        #[arg(long)]
        schedule: bool,
        /// How to print the verdict
        #[arg(long, value_enum, default_value_t)]
        format: PlainFormat,
        #[command(flatten)]
        question: Question,
    },
    /// Show what each single failure would cost, worst first
    #[command(after_help = "Example:\n  specter-run contingency plant.sgraph --task deliver")]
    Contingency {
        /// The compiled plant
        artifact: PathBuf,
        /// How to print the table
        #[arg(long, value_enum, default_value_t)]
        format: PlainFormat,
        /// Say on standard error which methods ran, for how long, and what each gained
        #[arg(long)]
        verbose: bool,
        #[command(flatten)]
        question: Question,
    },
    /// Stay resident, and answer one JSON request per line
    #[command(after_help = r#"Example:
  echo '{"id": 1, "op": "query", "fail": ["robot1"]}' | specter-run serve plant.sgraph"#)]
    Serve {
        /// The compiled plant
        artifact: PathBuf,
        /// Read and verify the whole model now: no cold page faults, and safe if the file is copied over
        #[arg(long)]
        preload: bool,
        /// Say on standard error which methods ran, for how long, and what each gained
        #[arg(long)]
        verbose: bool,
    },
    /// Describe an artifact
    #[command(after_help = "Example:\n  specter-run info plant.sgraph --format json")]
    Info {
        /// The compiled plant
        artifact: PathBuf,
        /// How to print the description
        #[arg(long, value_enum, default_value_t)]
        format: PlainFormat,
    },
    /// Check every byte of an artifact, and its structure
    #[command(after_help = "Example:\n  specter-run verify plant.sgraph")]
    Verify {
        /// The compiled plant
        artifact: PathBuf,
    },
    /// Unpack a shipped artifact, verify it, and swap it in atomically
    #[command(after_help = "Examples:
  specter-run install plant.sgraph.zst -o plant.sgraph
  cat plant.sgraph.zst | specter-run install - -o plant.sgraph")]
    Install {
        /// The packed artifact; `-` for standard input
        packed: PathBuf,
        /// Where the artifact goes
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(specter-run completions bash)")]
    Completions {
        /// The shell
        shell: Shell,
    },
}
