//! From a composed plant to bytes: lower bounds first, then the product if the layout wants it.

mod bounds;
mod layout;
mod options;
mod pack;
mod product;
mod progress;
mod projections;

use std::{
    io::{Cursor, Read, Seek, Write},
    path::Path,
};

pub(crate) use layout::FullSize;
pub use options::{BuildOptions, Effort, Layout};
pub use pack::pack;
pub use progress::{Phase, Progress, Silent};
use sgraph_format::{Catalog, Pattern, Provenance, Writer};
use specter_run::{Artifact, Info, Question, internal::Request};

use crate::{Error, Plant, error::WriteError, output};

/// What an artifact in memory may take.
const MEMORY_BYTES: u64 = 4 << 30;

impl Plant {
    /// Compiles it to a file, which replaces any old one only once it is complete. If the name ends in
    /// `.zst`, the file is packed for shipping.
    pub fn build(&self, output: impl AsRef<Path>, options: &BuildOptions) -> Result<Info, Error> {
        build(self, output.as_ref(), options, &Silent)
    }

    /// Compiles it in memory.
    pub fn compile(&self, options: &BuildOptions) -> Result<Artifact, Error> {
        compile(self, options, &|_| true, &Silent)
    }
}

/// [`Plant::build`], with progress.
pub fn build(
    plant: &Plant,
    path: &Path,
    options: &BuildOptions,
    progress: &dyn Progress,
) -> Result<Info, Error> {
    let cannot_write = |error: WriteError| Error::cannot("write", path, error);
    let staged = output::stage(path, &plant.files())?;
    let space = fs4::available_space(staged.path()).unwrap_or(u64::MAX);
    write(plant, options, &|_| true, staged.file(), (space, "free on the disk"), progress)
        .map_err(cannot_write)?;
    // Reading it back is cheap, and no artifact that fails to open ever replaces one that works.
    let artifact = Artifact::open(staged.path())?;
    if path.extension().is_some_and(|extension| extension == "zst") {
        let bytes = pack::write(&artifact, staged.path(), path, progress)?;
        let mut info = artifact.info();
        info.bytes = bytes;
        return Ok(info);
    }
    staged.commit().map_err(|error| cannot_write(error.into()))?;
    Ok(artifact.info())
}

/// Compiles in memory for one question, which is checked first. No other task gets tables, and nor does
/// this one if the question has no use for them or is in a hurry.
pub fn compile_for(
    plant: &Plant,
    question: &Question,
    options: &BuildOptions,
    progress: &dyn Progress,
) -> Result<Artifact, Error> {
    let goal = Request::new(&plant.model, question)?.marked_goal();
    let wanted = |task: &Pattern| goal.implies(task) && !question.no_guide && question.time_limit.is_none();
    compile(plant, options, &wanted, progress)
}

/// Compiles in memory, with tables for the tasks whose goals are `wanted`.
pub fn compile(
    plant: &Plant,
    options: &BuildOptions,
    wanted: &dyn Fn(&Pattern) -> bool,
    progress: &dyn Progress,
) -> Result<Artifact, Error> {
    let mut bytes = Cursor::new(Vec::new());
    let written = write(plant, options, wanted, &mut bytes, (MEMORY_BYTES, "allowed in memory"), progress);
    written.map_err(|error| Error::new(error.to_string()))?;
    Ok(Artifact::from_bytes(bytes.get_ref())?)
}

/// `space` is how many bytes the sink can take, and why.
fn write(
    plant: &Plant,
    options: &BuildOptions,
    wanted: &dyn Fn(&Pattern) -> bool,
    sink: impl Read + Write + Seek + Send,
    space: (u64, &str),
    progress: &dyn Progress,
) -> Result<(), WriteError> {
    let model = &plant.model;
    let mut size = FullSize::new(model);
    if options.layout == Layout::Full {
        size.demand_room(options.max_size.map_or(space, |max| space.min((max, "allowed by --max-size"))))?;
    }
    let max_size = options.max_size.unwrap_or(BuildOptions::DEFAULT_MAX_SIZE);
    let likely_full = options.layout != Layout::Factored && size.bytes() <= max_size.into();
    let row_work = if likely_full { size.bytes() as u64 * 2 } else { 0 };
    let mut writer = Writer::new(sink);
    let mut catalog = Catalog {
        guides: bounds::write(
            model,
            wanted,
            bounds::budget(options.effort, row_work),
            &mut writer,
            progress,
        )?,
        projections: projections::write(model, options.effort, &mut writer)?,
        product: None,
        provenance: Provenance {
            compiler: env!("CARGO_PKG_VERSION").into(),
            source_sha256: plant.sources.hash(),
        },
        model: model.clone(),
    };
    let full = match options.layout {
        Layout::Full => true,
        Layout::Factored => false,
        Layout::Auto => {
            size.may_fit(max_size)
                && size.fits(u128::from(max_size).saturating_sub(writer.projected_len(&catalog)?))
        }
    };
    if full {
        size.demand_room(space)?;
        catalog.product = Some(product::write(model, size.shape, &mut writer, progress)?);
    }
    writer.finish(&catalog)?;
    Ok(())
}
