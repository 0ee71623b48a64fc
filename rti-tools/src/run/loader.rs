//! Asks the system's loader which libraries a program would get, as `ldd` does.

use std::error::Error;
use std::ffi::OsStr;
use std::os::unix::{ffi::OsStrExt, fs::MetadataExt};
use std::path::{Path, PathBuf};
use std::process::Command;

use rustix::fs::{Mode, getxattr};
use rustix::process::{getgid, getuid};

use super::object::Object;

const LOADER: &str = "/lib64/ld-linux-x86-64.so.2";

pub(crate) struct Library {
    pub name: String,
    /// `None` if the loader does not find it.
    pub path: Option<PathBuf>,
    pub object: Object,
}

impl Library {
    /// A line of the loader's is `NAME => PATH (ADDRESS)`, `NAME => not found` or `PATH (ADDRESS)`.
    fn listed(line: &[u8]) -> Option<Self> {
        let line = line.strip_prefix(b"\t")?;
        let line = line.windows(4).rposition(|window| window == b" (0x").map_or(line, |end| &line[..end]);
        let arrow = line.windows(4).position(|window| window == b" => ");
        let (name, path) = arrow.map_or((line, line), |at| (&line[..at], &line[at + 4..]));
        let path = (path != b"not found").then(|| PathBuf::from(OsStr::from_bytes(path)));
        let object = path.as_deref().and_then(|path| Object::read(path).ok()).unwrap_or_default();
        let name = Path::new(OsStr::from_bytes(name)).file_name()?.to_string_lossy().into();
        Some(Self { name, path, object })
    }
}

/// In the order in which they are searched for a symbol, with the environment that `setting` has.
pub(crate) fn libraries_of(program: &Path, setting: &Command) -> Result<Vec<Library>, Box<dyn Error>> {
    let mut loader = Command::new(LOADER);
    loader.envs(setting.get_envs().filter_map(|(name, value)| Some((name, value?))));
    if gains_privileges(program) {
        loader.env_remove("LD_LIBRARY_PATH").env_remove("LD_PRELOAD");
    }
    let output = loader.env("LD_TRACE_LOADED_OBJECTS", "1").env("LC_ALL", "C").arg(program).output()?;
    if !output.status.success() {
        return Err(format!("the loader refuses it: {}", String::from_utf8_lossy(&output.stderr).trim()).into());
    }
    Ok(output.stdout.split(|&byte| byte == b'\n').filter_map(Library::listed).collect())
}

/// Whether the calls of a program with these libraries go to Tactus.
pub(crate) fn calls_tactus(libraries: &[Library]) -> bool {
    libraries.iter().find(|it| it.object.has_the_ambassador()).is_some_and(|first| first.object.is_tactus())
}

/// The loader ignores the environment of such a program.
pub(super) fn gains_privileges(program: &Path) -> bool {
    let Ok(file) = program.metadata() else { return false };
    let mode = Mode::from_raw_mode(file.mode());
    (mode.contains(Mode::SUID) && file.uid() != getuid().as_raw())
        || (mode.contains(Mode::SGID) && file.gid() != getgid().as_raw())
        || (!getuid().is_root() && getxattr(program, "security.capability", &mut [0; 0]).is_ok())
}
