//! `specter-run`: parses the arguments, calls the library, prints the result.

mod arguments;

use std::{
    ffi::OsString,
    fs::File,
    io::{self, Read},
    path::Path,
    process::ExitCode,
};

use arguments::Command;
use specter_run::{
    Artifact, Planner, Session, WrittenPlan,
    internal::{Output, completions, decode_unicode, parse_arguments, read_limited, size_text},
};

const MAX_PLAN_BYTES: u64 = 256 << 20;

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().collect();
    let (Ok(output) | Err(output)) = parse_arguments(&arguments).and_then(run);
    output.deliver(&arguments, anstream::stdout(), anstream::stderr())
}

fn run(command: Command) -> Result<Output, Output> {
    Ok(match command {
        Command::Query { artifact, format, schedule, mut question } => {
            question.schedule = schedule;
            Output::answer(&planner(&artifact)?.query(&question)?, format)
        }
        Command::Validate { artifact, plan, skip, format, question } => {
            let mut plan = read_plan(&plan)?;
            plan.skip = skip;
            let verdict = planner(&artifact)?.validate(&plan, &question)?;
            Output::value(&verdict, format, verdict.status.exit_code())
        }
        Command::Contingency { artifact, format, question } => {
            let table = planner(&artifact)?.contingency(&question)?;
            Output::value(&table, format, table.status.exit_code())
        }
        Command::Serve { artifact, preload } => {
            let artifact = if preload { Artifact::preload(artifact) } else { Artifact::open(artifact) }?;
            match Session::new(&artifact).serve(io::stdin().lock(), io::stdout().lock()) {
                Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Output::error(error, 2),
                _ => Output::default(),
            }
        }
        Command::Info { artifact, format } => Output::value(&Artifact::open(artifact)?.info(), format, 0),
        Command::Verify { artifact: path } => {
            let artifact = Artifact::open(&path)?;
            artifact.verify()?;
            Output::text(format!(
                "{}: ok, {} verified\n",
                path.display(),
                size_text(artifact.info().bytes.into())
            ))
        }
        Command::Install { packed, output } => {
            let source = open(&packed).map_err(|error| unreadable(&packed, error))?;
            let info = specter_run::install(source, &output)?.info();
            Output::note(format_args!("installed {} ({})", output.display(), size_text(info.bytes.into())))
        }
        Command::Completions { shell } => completions::<Command>(shell),
    })
}

fn planner(path: &Path) -> Result<Planner, Output> {
    Ok(Planner::new(&Artifact::open(path)?))
}

fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

fn read_plan(path: &Path) -> Result<WrittenPlan, Output> {
    let bytes = open(path)
        .and_then(|source| read_limited(source, MAX_PLAN_BYTES))
        .map_err(|error| unreadable(path, error))?;
    let text = decode_unicode(&bytes).ok_or_else(|| unreadable(path, "it is neither UTF-8 nor UTF-16"))?;
    WrittenPlan::from_json(&text).map_err(|error| unreadable(path, error))
}

fn unreadable(path: &Path, reason: impl std::fmt::Display) -> Output {
    Output::error(format_args!("cannot read {}: {reason}", path.display()), 2)
}
