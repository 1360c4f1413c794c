//! Files that are not yet whole, and what becomes of them when a run is stopped.
//!
//! On Linux such a file has no name, so that even SIGKILL leaves nothing. Where the file system
//! cannot do that it has a hidden name: signals remove it, and since its writer holds a lock on
//! it, the next run can tell an orphan from the work of a run that is still going.

use std::ffi::CString;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};

const PREFIX: &str = ".qmap-unfinished-";

/// What this process is writing.
struct Unfinished {
    targets: Vec<PathBuf>,
    hidden_names: Vec<PathBuf>,
}

fn unfinished() -> MutexGuard<'static, Unfinished> {
    static UNFINISHED: Mutex<Unfinished> =
        Mutex::new(Unfinished { targets: Vec::new(), hidden_names: Vec::new() });
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes a closed pipe and a file-size limit errors of the write that meets them, and makes
/// SIGINT, SIGTERM and SIGHUP remove unfinished files before they end the process.
pub(crate) fn handle_signals() {
    // SAFETY: ignoring a signal installs no code.
    let ignore = |signal| unsafe { libc::signal(signal, libc::SIG_IGN) };
    ignore(SIGPIPE);
    ignore(SIGXFSZ);
    let (ready, wait) = std::sync::mpsc::channel::<()>();
    // Should any of this fail, the signals keep their default action and the next run sweeps up.
    let _ = std::thread::Builder::new().stack_size(64 << 10).spawn(move || {
        let stops = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
        let signals = signal_hook::iterator::Signals::new(stops);
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            // The lock is held to the end, so that no other thread makes or publishes a file.
            let unfinished = unfinished();
            unfinished.hidden_names.iter().for_each(|path| drop(fs::remove_file(path)));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    let _ = wait.recv();
}

/// `nohup` and background jobs ask for a signal to be ignored by handing it down so.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// The claim of an open file to a path.
pub(super) struct Temporary {
    target: PathBuf,
    hidden: Option<Hidden>,
}

impl Temporary {
    /// A new file in the folder of `target`, an absolute path. Fails with
    /// [`ErrorKind::ResourceBusy`] if this process is writing to `target` already.
    pub(super) fn create(target: PathBuf) -> io::Result<(File, Self)> {
        let mut temporary = Self::claim(target)?;
        sweep(temporary.folder());
        if let Some(file) = nameless(temporary.folder()) {
            return Ok((file, temporary));
        }
        let (file, hidden) = Hidden::create(temporary.folder())?;
        temporary.hidden = Some(hidden);
        Ok((file, temporary))
    }

    fn claim(target: PathBuf) -> io::Result<Self> {
        let mut unfinished = unfinished();
        if unfinished.targets.contains(&target) {
            return Err(ErrorKind::ResourceBusy.into());
        }
        unfinished.targets.push(target.clone());
        Ok(Self { target, hidden: None })
    }

    pub(super) fn target(&self) -> &Path {
        &self.target
    }

    pub(super) fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(Path::new("/"))
    }

    pub(super) fn path(&self) -> Option<&Path> {
        self.hidden.as_ref().map(Hidden::path)
    }

    /// Puts `file` at the target, in place of whatever is there.
    pub(super) fn publish(self, file: &File) -> io::Result<()> {
        let _no_signals = unfinished();
        if let Some(path) = self.path() {
            return replace(path, &self.target);
        }
        match link(file, &self.target) {
            // Only a rename can replace a file, and only a file with a name can be renamed.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                let path = hidden_name(self.folder());
                let _ = file.lock();
                link(file, &path)?;
                let replaced = replace(&path, &self.target);
                let _ = fs::remove_file(&path);
                replaced
            }
            linked => linked,
        }
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        unfinished().targets.retain(|target| *target != self.target);
    }
}

/// The hidden name of a file, which is removed with this value or by a signal.
pub(super) struct Hidden(PathBuf);

impl Hidden {
    /// A new file, safe from sweeps for as long as it is open.
    pub(super) fn create(folder: &Path) -> io::Result<(File, Self)> {
        Self::create_at(hidden_name(folder))
    }

    /// A new file whose name is this one's and an extension.
    pub(super) fn create_companion(&self, extension: &str) -> io::Result<(File, Self)> {
        Self::create_at(self.0.with_extension(extension))
    }

    fn create_at(path: PathBuf) -> io::Result<(File, Self)> {
        let mut unfinished = unfinished();
        loop {
            let file = File::options().read(true).write(true).create_new(true).open(&path)?;
            // A file system without locks is never swept.
            let _ = file.lock();
            // Another run may have swept the file away before it was locked.
            if path.exists() {
                unfinished.hidden_names.push(path.clone());
                return Ok((file, Self(path)));
            }
        }
    }

    pub(super) fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Hidden {
    fn drop(&mut self) {
        let mut unfinished = unfinished();
        unfinished.hidden_names.retain(|name| *name != self.0);
        let _ = fs::remove_file(&self.0);
    }
}

/// A file mounted on its own, as containers do, cannot be replaced, only written over.
fn replace(whole: &Path, target: &Path) -> io::Result<()> {
    match fs::rename(whole, target) {
        Err(error) if error.kind() == ErrorKind::ResourceBusy => {
            io::copy(&mut File::open(whole)?, &mut File::create(target)?).map(drop)
        }
        renamed => renamed,
    }
}

fn hidden_name(folder: &Path) -> PathBuf {
    folder.join(format!("{}{}-{:016x}", host_prefix(), std::process::id(), fastrand::u64(..)))
}

/// How the hidden names made on this machine start.
fn host_prefix() -> String {
    let mut host = [0u8; 256];
    // SAFETY: the call writes no more than the length that it is given.
    unsafe { libc::gethostname(host.as_mut_ptr().cast(), host.len()) };
    format!("{PREFIX}{:08x}-", crc32fast::hash(&host))
}

/// A path through which this process can open `file` again.
pub(super) fn descriptor_path(file: &File) -> PathBuf {
    let folder = if cfg!(target_os = "linux") { "/proc/self/fd" } else { "/dev/fd" };
    Path::new(folder).join(file.as_raw_fd().to_string())
}

#[cfg(target_os = "linux")]
fn nameless(folder: &Path) -> Option<File> {
    let file = File::options().read(true).write(true).custom_flags(libc::O_TMPFILE).open(folder).ok()?;
    // Without /proc the file could never be given a name.
    descriptor_path(&file).exists().then_some(file)
}

#[cfg(not(target_os = "linux"))]
fn nameless(_: &Path) -> Option<File> {
    None
}

fn link(file: &File, path: &Path) -> io::Result<()> {
    let (from, to) = (c_path(&descriptor_path(file))?, c_path(path)?);
    // SAFETY: both paths are C strings that outlive the call.
    match unsafe {
        libc::linkat(libc::AT_FDCWD, from.as_ptr(), libc::AT_FDCWD, to.as_ptr(), libc::AT_SYMLINK_FOLLOW)
    } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

pub(super) fn c_path(path: &Path) -> io::Result<CString> {
    Ok(CString::new(path.as_os_str().as_bytes())?)
}

/// Removes the unfinished files of runs that were killed. Some clusters keep locks to the machine
/// that took them, so a file from another machine must also have lain untouched for long.
pub(super) fn sweep(folder: &Path) {
    /// A run that sorts writes nothing between its header and its last read, but not for so long.
    const ABANDONED: Duration = Duration::from_secs(3 * 24 * 3600);
    let ours = host_prefix();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let starts_with = |prefix: &str| entry.file_name().as_bytes().starts_with(prefix.as_bytes());
        let idle = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        let unfinished = starts_with(PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && (starts_with(&ours) || idle() > Some(ABANDONED));
        // NFS grants an exclusive lock only on a file opened for writing.
        if unfinished
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    use super::*;

    fn count(folder: &Path) -> usize {
        fs::read_dir(folder).unwrap().count()
    }

    #[test]
    fn file_with_a_hidden_name_is_published_or_removed() {
        let folder = tempfile::tempdir().unwrap();
        for published in [false, true] {
            let (mut file, hidden) = Hidden::create(folder.path()).unwrap();
            file.write_all(b"whole").unwrap();
            let temporary = Temporary { target: folder.path().join("out"), hidden: Some(hidden) };
            if published {
                temporary.publish(&file).unwrap()
            } else {
                drop(temporary)
            }
            assert_eq!(count(folder.path()), usize::from(published));
        }
        assert_eq!(fs::read(folder.path().join("out")).unwrap(), b"whole");
    }

    /// The test runs itself as the process to be stopped.
    #[test]
    fn signals_remove_hidden_names_and_the_next_run_sweeps_only_orphans() {
        const FOLDER: &str = "QMAP_TEST_FOLDER";
        if let Some(folder) = std::env::var_os(FOLDER) {
            // SAFETY: the default action installs no code. A background job starts with it ignored.
            unsafe { libc::signal(SIGINT, libc::SIG_DFL) };
            handle_signals();
            let _unfinished = Hidden::create(folder.as_ref()).unwrap();
            eprintln!("ready");
            return drop(io::stdin().read_line(&mut String::new()));
        }
        for signal in [SIGINT, SIGTERM, libc::SIGKILL] {
            let folder = tempfile::tempdir().unwrap();
            let mut child = Command::new(std::env::current_exe().unwrap())
                .args(["signals_remove_hidden_names", "--nocapture"])
                .env(FOLDER, folder.path())
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap();
            let _keeps_it_waiting = child.stdin.take();
            assert_eq!(
                BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap(),
                "ready"
            );
            sweep(folder.path());
            assert_eq!(count(folder.path()), 1, "the file of a live run stays");
            // SAFETY: the child has not been waited for, so the id is still its own.
            unsafe { libc::kill(child.id() as i32, signal) };
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!(count(folder.path()), usize::from(signal == libc::SIGKILL));
            drop(Temporary::create(folder.path().join("out")).unwrap());
            assert_eq!(count(folder.path()), 0);
        }
    }
}
