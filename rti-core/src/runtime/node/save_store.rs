//! Save files on disk. A thread of its own does each job, so that the node does not wait for the disk.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::{ffi::OsStrExt, fs::OpenOptionsExt};
use std::path::Path;
use std::sync::{Arc, mpsc};

use rustix::fs::{AtFlags, CWD};

use super::panics;
use crate::runtime::{files::file_name_part, log::shown};
use protocol::cluster::{HomeId, Job, JobResult};
use protocol::executive::StoreJob;
use protocol::model::Text;
use protocol::save;

pub(super) struct SaveStore {
    waker: Arc<mio::Waker>,
    sender: mpsc::Sender<(HomeId, JobResult)>,
    results: mpsc::Receiver<(HomeId, JobResult)>,
    under_way: usize,
}

impl SaveStore {
    pub fn new(waker: mio::Waker) -> Self {
        let (sender, results) = mpsc::channel();
        Self { waker: Arc::new(waker), sender, results, under_way: 0 }
    }

    pub fn is_idle(&self) -> bool {
        self.under_way == 0
    }

    pub fn start(&mut self, Job { home, directory, federation, work: job }: Job) {
        self.under_way += 1;
        let (sender, waker) = (self.sender.clone(), self.waker.clone());
        let finish = move |result| {
            _ = sender.send((home, result));
            _ = waker.wake();
        };
        let is_write = matches!(job, StoreJob::Write { .. });
        let failed =
            move |reason| if is_write { JobResult::Written(Err(reason)) } else { JobResult::Read(Err(reason)) };
        let finish_here = finish.clone();
        // A job shares nothing with its federation, so a panic fails only the save or the restore.
        let work = move || run(OsStr::from_bytes(&directory).as_ref(), &federation, job);
        if let Err(error) =
            std::thread::Builder::new().spawn(move || finish(panics::catch(work).unwrap_or_else(failed)))
        {
            finish_here(failed(format!("the node cannot start a thread: {error}")));
        }
    }

    pub fn next_result(&mut self) -> Option<(HomeId, JobResult)> {
        self.results.try_recv().ok().inspect(|_| self.under_way -= 1)
    }
}

fn run(directory: &Path, federation: &Text, job: StoreJob) -> JobResult {
    let path_of =
        |label: &Text| directory.join(format!("{}.{}.save", file_name_part(federation), file_name_part(label)));
    match job {
        StoreJob::Write { label, body } => {
            let path = path_of(&label);
            let explain = |error| format!("cannot write the save {}: {error}", shown(&path));
            JobResult::Written(write(directory, &path, &body).map_err(explain))
        }
        StoreJob::Read { label } => JobResult::Read(read(&path_of(&label))),
    }
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    let file = fs::read(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => format!("there is no save with that label: {} does not exist", shown(path)),
        _ => format!("cannot read {}: {error}", shown(path)),
    })?;
    save::body(&file).map_err(|damage| format!("{}: {damage}", shown(path)))
}

/// The earlier save of that label stays whole until the new one is on the disk.
fn write(directory: &Path, path: &Path, body: &[u8]) -> io::Result<()> {
    if !directory.is_absolute() {
        return Err(io::Error::other("the working directory of the federation's creator no longer existed"));
    }
    fs::create_dir_all(directory)?;
    let partial = path.with_extension(format!("partial-{}", std::process::id()));
    _ = fs::remove_file(&partial);
    let placed = write_synced(directory, &partial, body).and_then(|()| fs::rename(&partial, path));
    placed.inspect_err(|_| _ = fs::remove_file(&partial))?;
    File::open(directory)?.sync_all()
}

/// Where the file system allows, the file has no name until it is whole, so that a kill leaves nothing behind.
fn write_synced(directory: &Path, path: &Path, body: &[u8]) -> io::Result<()> {
    let fill = |mut file: &File| {
        file.write_all(&save::header(body))?;
        file.write_all(body)?;
        file.sync_all()
    };
    if let Ok(nameless) = File::options().write(true).custom_flags(libc::O_TMPFILE).open(directory) {
        fill(&nameless)?;
        let by_descriptor = format!("/proc/self/fd/{}", nameless.as_raw_fd());
        if rustix::fs::linkat(CWD, by_descriptor, CWD, path, AtFlags::SYMLINK_FOLLOW).is_ok() {
            return Ok(());
        }
    }
    fill(&File::create_new(path)?)
}
