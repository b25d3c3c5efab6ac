//! `specter-run`: parses the arguments, calls the library, prints the result.

mod arguments;

use std::{
    ffi::OsString,
    io::{self, IsTerminal},
    path::Path,
    process::ExitCode,
};

use arguments::Command;
use specter_run::{
    Artifact, Planner, Session,
    internal::{
        Output, completions, interruptible, open_input, parse_arguments, read_plan, unreadable, watched_query,
    },
};
use specter_support::size_text;

fn main() -> ExitCode {
    ExitCode::from(execute(&std::env::args_os().collect::<Vec<OsString>>()))
}

/// The whole tool, which the Python package also builds in. So its modules name each other by `super`.
pub(crate) fn execute(arguments: &[OsString]) -> u8 {
    let (Ok(output) | Err(output)) = parse_arguments(arguments).and_then(run);
    output.deliver(arguments, anstream::stdout(), anstream::stderr())
}

fn run(command: Command) -> Result<Output, Output> {
    Ok(match command {
        Command::Query { artifact, format, schedule, warm_start, verbose, mut question } => {
            question.schedule = schedule;
            question.warm_start = warm_start.as_deref().map(read_plan).transpose()?;
            let terminal = io::stderr().is_terminal().then(io::stderr);
            let (answer, profile) = planner(&artifact)?
                .profiled(verbose, |it| interruptible(it, |it| watched_query(it, &question, terminal)));
            Output::answer(&answer?, format).after(profile)
        }
        Command::Validate { artifact, plan, skip, schedule, format, mut question } => {
            let mut plan = read_plan(&plan)?;
            (plan.skip, question.schedule) = (skip, schedule);
            let verdict = planner(&artifact)?.validate(&plan, &question)?;
            Output::value(&verdict, format, verdict.status.exit_code())
        }
        Command::Contingency { artifact, format, verbose, question } => {
            let (table, profile) =
                planner(&artifact)?.profiled(verbose, |it| interruptible(it, |it| it.contingency(&question)));
            let table = table?;
            Output::value(&table, format, table.status.exit_code()).after(profile)
        }
        Command::Serve { artifact, preload, verbose } => {
            let artifact = if preload { Artifact::preload(artifact) } else { Artifact::open(artifact) }?;
            let log: Option<&mut dyn io::Write> = if verbose { Some(&mut io::stderr()) } else { None };
            match Session::new(&artifact).serve_with_log(io::stdin().lock(), io::stdout().lock(), log) {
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
            let source = open_input(&packed).map_err(|error| unreadable(&packed, error))?;
            let old_owner: Option<Owner> = owner(&output);
            let size: String = size_text(specter_run::install(source, &output)?.info().bytes.into());
            let warning: String = old_owner.filter(|&old| owner(&output) != Some(old)).map_or_else(
                String::new,
                |(user, group)| {
                    format!("\nwarning: it no longer belongs to {user}:{group}, which only root can restore")
                },
            );
            Output::note(format_args!("installed {} ({size}){warning}", output.display()))
        }
        Command::Completions { shell } => completions::<Command>(shell),
    })
}

fn planner(path: &Path) -> Result<Planner, Output> {
    Ok(Planner::new(&Artifact::open(path)?))
}

/// The ids of a file's user and group.
type Owner = (u32, u32);

#[cfg(unix)]
fn owner(path: &std::path::Path) -> Option<Owner> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().map(|it| (it.uid(), it.gid()))
}

#[cfg(not(unix))]
fn owner(_: &std::path::Path) -> Option<Owner> {
    None
}
