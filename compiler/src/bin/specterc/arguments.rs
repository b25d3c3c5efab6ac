//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser};
use clap_complete::Shell;
use specter_run::{
    Question,
    internal::{Format, PlainFormat, parse_size},
};
use specterc::{Effort, ExportFormat, ImportOptions, Layout};

const EXAMPLES: &str = "\
Examples:
  specterc init plant.toml
  specterc plan plant.toml
  specterc build plant.toml -o plant.sgraph

To ask questions of a compiled plant, use specter-run.
Exit codes: 0 done, 1 infeasible, 2 bad input, 3 gave up, 4 bad artifact";

/// Compiles a plant for specter-run, the optimal task planner
#[derive(Parser)]
#[command(name = "specterc", version, after_help = EXAMPLES)]
pub(crate) enum Command {
    /// Compile a plant into an artifact
    #[command(after_help = "Examples:
  specterc build plant.toml -o plant.sgraph
  specterc build plant.toml -o plant.sgraph.zst --layout factored --effort high")]
    Build(Build),
    /// Compile a plant and answer one question, in one go
    #[command(after_help = "Examples:
  specterc plan plant.toml --fail robot1
  specterc plan plant.toml --goal item=C --from robot=A --format json
  specterc plan plant.toml --html plan.html")]
    Plan(Plan),
    /// Report errors, likely mistakes and the size of each layout
    #[command(after_help = "Example:\n  specterc check plant.toml")]
    Check {
        /// The plant
        plant: PathBuf,
        /// How to print the report
        #[arg(long, value_enum, default_value_t)]
        format: PlainFormat,
    },
    /// Write a small commented plant to start from
    #[command(after_help = "Example:\n  specterc init plant.toml")]
    Init {
        /// Where it goes [default: plant.toml]
        file: Option<PathBuf>,
        /// The same, as an option
        #[arg(short, long, value_name = "FILE", conflicts_with = "file")]
        output: Option<PathBuf>,
        /// Replace the file if it exists
        #[arg(long)]
        force: bool,
    },
    /// Convert a layout, a SAS task, PDDL or a BPO specification into a plant
    #[command(after_help = "Examples:
  specterc import layout.xml --orders orders.csv -o plant.toml
  specterc import task.sas -o plant.toml
  specterc import domain.pddl problem.pddl -o plant.toml
  specterc import specification.json --locations locations.ini -o plant.toml")]
    Import(Import),
    /// Write a plant and a question for another planner, or draw its agents
    #[command(after_help = "Examples:
  specterc export plant.toml --to sas --fail robot1 -o task.sas
  specterc export plant.toml --to pddl -o task/
  specterc export plant.toml --to dot | dot -Tsvg > agents.svg")]
    Export(Export),
    /// Compress an artifact for shipping
    #[command(after_help = "Example:\n  specterc pack plant.sgraph -o plant.sgraph.zst")]
    Pack {
        /// The artifact
        artifact: PathBuf,
        /// Where the zstd file goes [default: the artifact's name with .zst added]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Print the JSON Schema of plant.toml, for editors
    #[command(after_help = "Example:\n  specterc schema > plant.schema.json")]
    Schema,
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(specterc completions bash)")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

#[derive(Args)]
pub(crate) struct Build {
    /// The plant
    pub(crate) plant: PathBuf,
    /// Where the artifact goes; a name that ends in .zst gets it packed [default: the plant's, with .sgraph]
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Whether to write out the product's graph
    #[arg(long, value_enum, default_value_t)]
    pub(crate) layout: Layout,
    /// How much work to put into the named tasks' lower bounds
    #[arg(long, value_enum, default_value_t)]
    pub(crate) effort: Effort,
    /// The most that the full layout may take [default: 64MiB with --layout auto]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub(crate) max_size: Option<u64>,
    /// Say on standard error what went into each task's lower bounds
    #[arg(long)]
    pub(crate) verbose: bool,
}

#[derive(Args)]
pub(crate) struct Plan {
    /// The plant
    pub(crate) plant: PathBuf,
    /// How to print the answer
    #[arg(long, value_enum, default_value_t)]
    pub(crate) format: Format,
    /// Also say which steps can run in parallel, and when
    #[arg(long)]
    pub(crate) schedule: bool,
    /// Begin from this plan, and answer with none that is worse; `-` for standard input
    #[arg(long, value_name = "FILE")]
    pub(crate) warm_start: Option<PathBuf>,
    /// Also write a page with the schedule, the steps, the contingency table and the agents
    #[arg(long, value_name = "FILE")]
    pub(crate) html: Option<PathBuf>,
    /// As for build [default: factored, or auto with --no-guide]
    #[arg(long, value_enum)]
    pub(crate) layout: Option<Layout>,
    /// As for build
    #[arg(long, value_enum, default_value_t)]
    pub(crate) effort: Effort,
    /// Say on standard error which methods ran, for how long, and what each gained
    #[arg(long)]
    pub(crate) verbose: bool,
    #[command(flatten)]
    pub(crate) question: Question,
}

#[derive(Args)]
pub(crate) struct Import {
    /// A LIF, Open-RMF or openTCS layout, a SAS file, a BPO specification in JSON, or a PDDL domain
    pub(crate) file: PathBuf,
    #[command(flatten)]
    pub(crate) options: ImportOptions,
    /// Where the plant goes [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Replace the file even if it is not an unedited import
    #[arg(long)]
    pub(crate) force: bool,
}

#[derive(Args)]
pub(crate) struct Export {
    /// The plant
    pub(crate) plant: PathBuf,
    /// The format
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub(crate) to: ExportFormat,
    /// Where it goes; for PDDL, a directory for domain.pddl and problem.pddl [default: standard output]
    #[arg(short, long, value_name = "PATH")]
    pub(crate) output: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) question: Question,
}
