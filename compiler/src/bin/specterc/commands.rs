//! One function for each command.

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    time::Instant,
};

use specter_run::{
    Planner, Question,
    internal::{Output, completions, interruptible, read_plan, watched_query},
};
use specter_support::{grouped, size_text};
use specterc::{
    BuildOptions, Error, Exported, Imported, Layout, Plant,
    internal::{self, Planned, SCHEMA, STARTER_PLANT, write_over, write_plant},
};

use super::{
    arguments::{Build, Command, Export, Import, Plan},
    bar::Bar,
    warn,
};

pub(crate) fn run(command: Command) -> Result<Output, Error> {
    match command {
        Command::Build(arguments) => build(arguments),
        Command::Plan(arguments) => plan(arguments),
        Command::Import(arguments) => import(&arguments),
        Command::Export(arguments) => export(&arguments),
        Command::Check { plant, format } => {
            let report = Plant::load(plant)?.check()?;
            warn(&report.warnings);
            Ok(Output::value(&report, format, 0))
        }
        Command::Init { file, output, force } => {
            let path = file.or(output).unwrap_or_else(|| "plant.toml".into());
            write_plant(&path, STARTER_PLANT, &[], |_| force)?;
            Ok(Output::note(format_args!("wrote {0}; try: specterc plan {0}", path.display())))
        }
        Command::Pack { artifact, output } => {
            let output = output.unwrap_or_else(|| artifact.with_added_extension("zst"));
            let (plain, packed) = internal::pack(&artifact, &output, &Bar::new(false))?;
            let (size, ratio) = (size_text(packed.into()), plain as f64 / packed as f64);
            Ok(Output::note(format_args!("{}: {size}, {ratio:.1} times smaller", output.display())))
        }
        Command::Schema => Ok(Output::text(SCHEMA.into())),
        Command::Completions { shell } => Ok(completions::<Command>(shell)),
    }
}

fn load(path: &Path) -> Result<Plant, Error> {
    Plant::load(path).inspect(|plant| warn(plant.warnings()))
}

fn build(Build { plant, output, layout, effort, max_size, verbose }: Build) -> Result<Output, Error> {
    let began = Instant::now();
    let output = output.unwrap_or_else(|| plant.with_extension("sgraph"));
    let mut options = BuildOptions::default();
    (options.layout, options.effort, options.max_size) = (layout, effort, max_size);
    let info = internal::build(&load(&plant)?, &output, &options, &Bar::new(verbose))?;
    let transitions =
        info.transitions.map(|count| format!(", {} transitions", grouped(count))).unwrap_or_default();
    Ok(Output::note(format_args!(
        "{}: {} layout, {} states{transitions}, {} tables, {}, in {:.2} s",
        output.display(),
        info.layout,
        grouped(&info.states),
        info.tables,
        size_text(info.bytes.into()),
        began.elapsed().as_secs_f64()
    )))
}

fn plan(
    Plan { plant, format, schedule, warm_start, html, layout, effort, verbose, mut question }: Plan,
) -> Result<Output, Error> {
    let began: Instant = Instant::now();
    let plant = load(&plant)?;
    question.warm_start = warm_start.as_deref().map(read_plan).transpose()?;
    let mut options = BuildOptions::default();
    options.layout = layout.unwrap_or(if question.no_guide { Layout::Auto } else { Layout::Factored });
    options.effort = effort;
    let mut planner = Planner::new(&internal::compile_for(&plant, &question, &options, &Bar::new(verbose))?);
    question.schedule = schedule;
    let terminal = io::stderr().is_terminal().then(io::stderr);
    let mut profile: String = String::new();
    let search = |planner: &mut Planner, question: &Question| {
        let answer;
        (answer, profile) = planner.profiled(verbose, |it| watched_query(it, question, terminal));
        answer
    };
    let output: Output = match html {
        None => Output::answer(&interruptible(&mut planner, |planner| search(planner, &question))?, format),
        Some(path) => {
            let Planned { answer, survey } = interruptible(&mut planner, |planner| {
                internal::plan_for_page(&plant, planner, &question, began.elapsed(), search)
            })?;
            write_over(&path, &internal::page(&plant, &answer, survey.as_ref()), &plant.files())?;
            Output { stderr: format!("wrote {}\n", path.display()), ..Output::answer(&answer, format) }
        }
    };
    Ok(output.after(if profile.is_empty() { profile } else { format!("the question:\n{profile}") }))
}

fn import(Import { file, options, output, force }: &Import) -> Result<Output, Error> {
    let imported: Imported = specterc::import(file, options)?;
    if to_file(output.as_ref()).is_none() && !imported.is_one_file() {
        let stderr: String = "error: a layout becomes several files, so it needs -o PLANT.toml\n".into();
        return Ok(Output { stderr, code: 2, ..Output::default() });
    }
    warn(&imported.warnings);
    let Some(path) = to_file(output.as_ref()) else { return Ok(Output::text(imported.text)) };
    imported.write(path, *force)?;
    Ok(Output::note(format_args!("{}: {}", path.display(), imported.summary)))
}

fn export(Export { plant, to, output, question }: &Export) -> Result<Output, Error> {
    let exported: Exported = load(plant)?.export(*to, question)?;
    warn(&exported.warnings);
    let mut result: Output = exported
        .scale
        .map(|scale| Output::note(format_args!("costs are scaled by {scale}")))
        .unwrap_or_default();
    match to_file(output.as_ref()) {
        Some(path) => exported.write(path)?,
        None => result.stdout = exported.files.into_iter().map(|(_, text)| text).collect(),
    }
    Ok(result)
}

/// `-` stands for standard output.
fn to_file(output: Option<&PathBuf>) -> Option<&Path> {
    output.map(PathBuf::as_path).filter(|&path| path != Path::new("-"))
}
