//! The steps of building an index, each with what the user should hear of it.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::machine::MemoryLimit;
use super::messages::{self, size};
use super::progress::Progress;
use crate::error::{Error, Result};
use crate::index::{BuildOptions, BuildPlan, Index, Source};
use crate::input::{self, RawDigest};
use crate::output::Destination;
use crate::reference::{Reference, ReferenceBuilder};

/// A build that needs less passes without remark.
const LARGE_BYTES: u64 = 1 << 30;

/// The share of this machine's memory, in percent, that the default index of a giant genome takes.
/// The rest is left for sorting the output and for the other steps of a pipeline.
const GIANT_SHARE: u64 = 75;

pub(super) fn read_reference(fasta: &Path) -> Result<(Reference, RawDigest)> {
    read_reference_for(fasta, &BuildOptions::default(), &[])
}

/// Reading stops as soon as the reference outgrows the index that `options` ask for.
pub(super) fn read_reference_for(
    fasta: &Path,
    options: &BuildOptions,
    circular: &[String],
) -> Result<(Reference, RawDigest)> {
    let capacity = options.capacity();
    if listed_bases(fasta).is_some_and(|bases| bases > capacity.bases) {
        return Err(Error::file(fasta.display(), capacity.refusal));
    }
    let _progress = Progress::activity("reading the reference");
    let builder = ReferenceBuilder::new(capacity, circular.iter().map(String::as_bytes));
    let (reference, digest) = input::read_reference_with_digest(fasta, builder, &mut messages::warn)?;
    let marked: HashSet<&[u8]> = reference.circular_names().collect();
    match circular.iter().find(|name| !marked.contains(name.as_bytes())) {
        Some(name) => {
            Err(Error::usage(format_args!("--circular: {} has no contig named {name:?}", fasta.display())))
        }
        None => Ok((reference, digest)),
    }
}

/// The reference's length by the `.fai` file beside it, unless that may be of an earlier, longer one.
fn listed_bases(fasta: &Path) -> Option<u64> {
    // More than bgzip packs into a byte of any genome.
    const MOST_BASES_A_BYTE: u64 = 5;
    let mut list = fasta.as_os_str().to_owned();
    list.push(".fai");
    let (file, listing) = (fasta.metadata().ok()?, Path::new(&list).metadata().ok()?);
    if !listing.is_file() || listing.modified().ok()? < file.modified().ok()? {
        return None;
    }
    let add = |sum: u64, line: &str| sum.checked_add(line.split('\t').nth(1)?.parse().ok()?);
    let bases = std::fs::read_to_string(list).ok()?.lines().try_fold(0, add)?;
    let is_packed = fasta.extension().is_some_and(|end| end == "gz" || end == "bgz");
    (bases / if is_packed { MOST_BASES_A_BYTE } else { 1 } <= file.len()).then_some(bases)
}

/// A giant genome has no index that lists every position, so its step is chosen to fit the machine.
fn fitted(reference: &Reference, options: &BuildOptions) -> Option<BuildPlan> {
    let is_free =
        BuildPlan::must_sample(reference, options) && options.memory.is_none() && options.step.is_none();
    let limit = MemoryLimit::find().filter(|_| is_free)?;
    let shares = [limit.usable_bytes.min(limit.bytes / 100 * GIANT_SHARE), limit.usable_bytes];
    let within =
        |bytes| BuildPlan::choose(reference, &BuildOptions { memory: Some(bytes), ..options.clone() }).ok();
    shares.into_iter().find_map(within)
}

/// Chooses an index and says what it needs. One that cannot be built here is refused, unless
/// `--memory` vouches for the room; one that only cannot be used here may be meant for elsewhere.
pub(super) fn plan(reference: &Reference, options: &BuildOptions) -> Result<BuildPlan> {
    let plan = fitted(reference, options).map_or_else(|| BuildPlan::choose(reference, options), Ok)?;
    let (to_build, to_map) = (plan.build_bytes(), plan.index_bytes());
    let needs = format!("the index needs {} of memory to build and {} to map", size(to_build), size(to_map));
    match MemoryLimit::find().filter(|limit| limit.bytes < to_build.max(to_map)) {
        Some(limit) => {
            let lack = shortage(&needs, limit, reference, options);
            if limit.bytes < to_build && options.memory.is_none() {
                return Err(Error::usage(lack));
            }
            messages::warn(lack);
        }
        None if to_build.max(to_map) >= LARGE_BYTES => messages::note(needs),
        None => {}
    }
    Ok(plan)
}

/// Says how much there is, and which option fits it.
fn shortage(needs: &str, limit: MemoryLimit, reference: &Reference, options: &BuildOptions) -> String {
    let megabytes = limit.usable_bytes >> 20;
    let option = if megabytes < 10 << 10 { format!("{megabytes}M") } else { format!("{}G", megabytes >> 10) };
    let memory = super::values::size(&option).ok().or(Some(0));
    let kept = BuildOptions { memory, ..options.clone() };
    let freed = BuildOptions { kind: None, shape: None, step: None, ..kept.clone() };
    let remedy = if BuildPlan::choose(reference, &kept).is_ok() {
        format!("`qmap index --memory {option}` fits")
    } else if BuildPlan::choose(reference, &freed).is_ok() {
        format!("`qmap index --memory {option}` fits, without --kind, --shape and --step")
    } else {
        "no index of this reference fits".to_owned()
    };
    format!("{needs}, but {} allows {}; {remedy}", limit.owner, size(limit.bytes))
}

fn fill(plan: &BuildPlan, reference: &Reference, source: Option<Source>, file: &File) -> io::Result<u64> {
    let _progress = Progress::activity("building the index");
    plan.build(reference, source, file)?;
    Ok(file.metadata()?.len())
}

/// Returns the size of the index.
pub(super) fn into_destination(
    plan: &BuildPlan,
    reference: &Reference,
    source: Option<Source>,
    destination: &Destination,
) -> Result<u64> {
    let failed = |error| destination.error(error);
    if destination.is_file() {
        return fill(plan, reference, source, destination.file()).map_err(failed);
    }
    // A build writes all over its file, which a stream does not allow.
    const PIECE_BYTES: usize = 1 << 20;
    let mut file = memory_file().map_err(failed)?;
    let bytes = fill(plan, reference, source, &file).map_err(failed)?;
    let mut piece = vec![0; PIECE_BYTES];
    loop {
        match file.read(&mut piece).map_err(failed)? {
            0 => return Ok(bytes),
            len => destination.write(&piece[..len])?,
        }
    }
}

/// An index that lasts as long as this run.
pub(super) fn in_memory(fasta: &Path, options: &BuildOptions) -> Result<Index> {
    let (reference, _) = read_reference(fasta)?;
    let plan = plan(&reference, options)?;
    let name = format!("the index of {} in memory", fasta.display());
    let file = memory_file().and_then(|file| fill(&plan, &reference, None, &file).map(|_| file));
    Index::from_file(&file.map_err(|error| Error::io(&name, error))?, &name)
}

fn memory_file() -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        // SAFETY: the name is a C string, and a descriptor that is returned is new and unowned.
        unsafe {
            let descriptor = libc::memfd_create(c"qmap index".as_ptr(), libc::MFD_CLOEXEC);
            if descriptor >= 0 {
                return Ok(std::os::fd::FromRawFd::from_raw_fd(descriptor));
            }
        }
    }
    tempfile::tempfile()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::Kind;

    #[test]
    fn shortage_names_an_option_only_if_it_fits() {
        let reference = Reference::from_letters(&[b"ACGT".repeat(1 << 20)]);
        let full = BuildOptions { kind: Some(Kind::Qgram), step: Some(1), ..BuildOptions::default() };
        let advice = |megabytes: u64, options: &BuildOptions| {
            shortage(
                "needs",
                MemoryLimit { bytes: megabytes << 21, usable_bytes: megabytes << 20, owner: "this cgroup" },
                &reference,
                options,
            )
        };
        assert!(advice(18, &BuildOptions::default()).ends_with("`qmap index --memory 18M` fits"));
        assert!(advice(18, &full).ends_with("fits, without --kind, --shape and --step"));
        assert!(advice(1, &full).ends_with("no index of this reference fits"));
    }
}
