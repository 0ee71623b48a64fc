//! Save files on disk.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::{ffi::OsStrExt, fs::OpenOptionsExt};
use std::path::Path;

use rustix::fs::{AtFlags, CWD};

use crate::runtime::{files::file_name_part, log::shown};
use protocol::cluster::{Job, JobResult};
use protocol::executive::StoreJob;
use protocol::model::Text;
use protocol::save;

pub(super) fn run(Job { directory, federation, work, .. }: Job) -> JobResult {
    let directory = Path::new(OsStr::from_bytes(&directory));
    let path_of =
        |label: &Text| directory.join(format!("{}.{}.save", file_name_part(&federation), file_name_part(label)));
    match work {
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
