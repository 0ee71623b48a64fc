//! Starts the node. `libRTI-NG.so` is its own program, so nothing but the libraries needs to be installed.

use std::ffi::{CStr, OsStr};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// The file and the base address of the loaded object that holds `address`.
fn object_at(address: usize) -> Option<(PathBuf, usize)> {
    let mut info = std::mem::MaybeUninit::<libc::Dl_info>::uninit();
    // SAFETY: dladdr takes any address, and on success fills `info` with a name that outlives this call.
    unsafe {
        (libc::dladdr(address as *const _, info.as_mut_ptr()) != 0).then_some(())?;
        let info = info.assume_init();
        let name = (!info.dli_fname.is_null()).then(|| CStr::from_ptr(info.dli_fname))?;
        Some((OsStr::from_bytes(name.to_bytes()).into(), info.dli_fbase as usize))
    }
}

/// The loader's name for a library is relative if it was found so, and the federate may have changed directory since.
fn mapped_file(base: usize) -> Option<PathBuf> {
    let maps = std::fs::read("/proc/self/maps").ok()?;
    let line = maps.split(|&byte| byte == b'\n').find(|line| line.starts_with(format!("{base:08x}-").as_bytes()))?;
    Some(OsStr::from_bytes(&line[line.iter().position(|&byte| byte == b'/')?..]).into())
}

fn node_command() -> Command {
    // SAFETY: getauxval only reads the process's auxiliary vector.
    let [program, loader] =
        [libc::AT_PHDR, libc::AT_BASE].map(|key| object_at(unsafe { libc::getauxval(key) } as usize));
    let library = object_at(node_command as *const () as usize).filter(|ours| Some(ours) != program.as_ref());
    if let Some((name, base)) = library {
        // By the loader, since a library that has been copied about may not be executable.
        let mut command = Command::new(loader.map_or("/lib64/ld-linux-x86-64.so.2".into(), |(path, _)| path));
        command.arg(if name.is_absolute() { name } else { mapped_file(base).unwrap_or(name) });
        return command;
    }
    // Linked into a Rust program. Cargo puts tests and examples one directory below the commands.
    let program = std::env::current_exe().unwrap_or_default();
    let nearby =
        program.ancestors().skip(1).take(2).map(|directory| directory.join("tactus")).find(|path| path.is_file());
    let mut command = Command::new(nearby.unwrap_or_else(|| "tactus".into()));
    command.arg("node");
    command
}

/// Returns once a node listens on `socket_name`, be it this one or one that won the race.
pub fn launch_node(socket_name: &str) -> io::Result<()> {
    let mut command = node_command();
    command.arg(socket_name).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
    let failure =
        |command: &Command, cause: &dyn std::fmt::Display| io::Error::other(format!("{command:?} failed: {cause}"));
    let mut launcher = command.spawn().map_err(|error| failure(&command, &error))?;

    // The launcher forks the node and exits, so that the federate is left with no child.
    let mut complaint = Vec::new();
    launcher.stderr.take().map(|mut stderr| stderr.read_to_end(&mut complaint)).transpose()?;
    match launcher.wait() {
        Ok(status) if !status.success() => {
            Err(failure(&command, &format!("{status}: {}", String::from_utf8_lossy(&complaint).trim())))
        }
        // A federate that reaps its children itself leaves no status to read.
        _ => Ok(()),
    }
}
