//! Where bytes go: a stream written in place, or a file that appears only when whole.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::os::fd::{AsFd, AsRawFd, IntoRawFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::temporary::Temporary;
use crate::error::{Error, Result};

/// Linux's own limit.
const MOST_LINKS: usize = 40;

/// Standard output, a device or FIFO, or a file. Dropped without [`Destination::finish`], it
/// leaves no new file, and an earlier file at its path stays as it was.
pub(crate) struct Destination {
    name: String,
    file: File,
    /// `None` for a stream.
    temporary: Option<Temporary>,
}

impl Destination {
    /// Opens `path`, or standard output for `None` and `-`. Refuses a file among `inputs`.
    pub(crate) fn create(path: Option<&Path>, inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let path = path.filter(|&path| path != Path::new("-") && path != Path::new("/dev/stdout"));
        let name = path.map_or("standard output".to_owned(), |path| path.display().to_string());
        let failed = |error| Error::io(&name, error);
        let Some(path) = path else {
            let file = File::from(io::stdout().as_fd().try_clone_to_owned().map_err(failed)?);
            refuse_input(&name, &file.metadata().map_err(failed)?, inputs)?;
            return Ok(Self { name, file, temporary: None });
        };
        let earlier = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found.map_err(failed)?),
        };
        if let Some(earlier) = &earlier {
            refuse_input(&name, earlier, inputs)?;
        }
        let target = follow_links(path).map_err(failed)?;
        let Some(target) = target.filter(|_| earlier.as_ref().is_none_or(Metadata::is_file)) else {
            let append = earlier.is_some_and(|earlier| earlier.is_file());
            let file = File::options().write(true).append(append).open(path).map_err(failed)?;
            return Ok(Self { name, file, temporary: None });
        };
        // A rename needs no right to the file that it replaces, so that right is tried here.
        if earlier.is_some() {
            File::options().write(true).open(&target).map_err(failed)?;
        }
        let (file, temporary) = Temporary::create(target).map_err(|error| match error.kind() {
            ErrorKind::ResourceBusy => Error::usage(format_args!("{name}: named for two outputs")),
            _ => failed(error),
        })?;
        if let Some(earlier) = earlier {
            // Some file systems have no owners or modes, and only root can give a file away.
            let _ = std::os::unix::fs::fchown(&file, None, Some(earlier.gid()));
            let _ = std::os::unix::fs::fchown(&file, Some(earlier.uid()), None);
            let _ = file.set_permissions(earlier.permissions());
        }
        Ok(Self { name, file, temporary: Some(temporary) })
    }

    /// Writes a whole answer to standard output.
    pub(crate) fn print(text: &str) -> Result<()> {
        Self::create(None, &[] as &[&Path])?.write(text.as_bytes())
    }

    /// The destination as messages call it.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The open file. It can be read and sought in if [`Self::is_file`].
    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    /// Whether this is a file that will appear, rather than a stream.
    pub(crate) fn is_file(&self) -> bool {
        self.temporary.is_some()
    }

    /// The folder in which the file will appear.
    pub(super) fn folder(&self) -> Option<&Path> {
        self.temporary.as_ref().map(Temporary::folder)
    }

    /// A path that opens the unfinished file, for libraries that take only paths.
    pub(super) fn unfinished_path(&self) -> PathBuf {
        let named = self.temporary.as_ref().and_then(Temporary::path);
        named.map_or_else(|| super::temporary::descriptor_path(&self.file), Path::to_owned)
    }

    /// A failure to write here.
    pub(crate) fn error(&self, error: io::Error) -> Error {
        Error::io(&self.name, error)
    }

    /// Appends `bytes`, with no buffering.
    pub(crate) fn write(&self, bytes: &[u8]) -> Result<()> {
        write_all(&self.file, bytes).map_err(|error| self.error(error))
    }

    /// Collects the errors that network file systems hold back until a descriptor is closed.
    pub(super) fn settle(&self) -> Result<()> {
        let duplicate = self.file.try_clone().map_err(|error| self.error(error))?;
        // SAFETY: nothing else owns the duplicate. Dropping it would ignore the result.
        match unsafe { libc::close(duplicate.into_raw_fd()) } {
            0 => Ok(()),
            _ => Err(self.error(io::Error::last_os_error())),
        }
    }

    /// Where the file will appear, past any symbolic links.
    pub(super) fn target(&self) -> Option<&Path> {
        self.temporary.as_ref().map(Temporary::target)
    }

    /// Makes the file appear, in one step.
    pub(crate) fn finish(mut self) -> Result<()> {
        self.settle()?;
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        temporary.publish(&self.file).map_err(|error| self.error(error))
    }
}

/// Some parents hand down a pipe that does not block; it is full, not broken.
pub(super) fn write_all(mut file: &File, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.write(bytes) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(written) => bytes = &bytes[written..],
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                let mut awaited = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLOUT, revents: 0 };
                // SAFETY: the pointer is to one valid entry. The next write tells of any failure.
                unsafe { libc::poll(&mut awaited, 1, -1) };
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

fn refuse_input(name: &str, output: &Metadata, inputs: &[impl AsRef<Path>]) -> Result<()> {
    let is_output = |input: &Path| {
        let input = if input == Path::new("-") { Path::new("/dev/stdin") } else { input };
        fs::metadata(input).is_ok_and(|input| (input.dev(), input.ino()) == (output.dev(), output.ino()))
    };
    match inputs.iter().map(AsRef::as_ref).find(|input| output.is_file() && is_output(input)) {
        Some(input) => {
            Err(Error::file(name, format_args!("this output is also the input {}", input.display())))
        }
        None => Ok(()),
    }
}

/// The absolute path that `path` leads to, whether or not a file is there; `None` if it leads
/// to an open descriptor, which its owner expects to be written in place.
fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let names_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
        let name = path.file_name().filter(|_| !names_folder).ok_or(ErrorKind::IsADirectory)?;
        let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let folder = folder.canonicalize()?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        match fs::read_link(folder.join(name)) {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(Some(folder.join(name))),
        }
    }
    Err(io::Error::from_raw_os_error(libc::ELOOP))
}
