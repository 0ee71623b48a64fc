//! Starts the node. `libRTI-NG.so` is its own program, so nothing but the libraries needs to be installed. A Rust
//! federate runs its own executable again, which then becomes the node before `main`.

use std::ffi::{CStr, OsStr};
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::{ffi::OsStrExt, process::CommandExt};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use rustix::fs::MemfdFlags;

/// The first argument of an executable that is to be the node. Its name would not do, since Valgrind replaces that.
const NODE_FLAG: &str = "--tactus-node";

/// Set if `before_main` has seen this process's arguments, and so will see those of the next.
static CAN_BECOME_NODE: OnceLock<()> = OnceLock::new();

// SAFETY: the loader calls each function in this section. Its number puts it after the standard library's, which takes
// the arguments, and before the program's own.
#[unsafe(link_section = ".init_array.00101")]
#[used]
static BEFORE_MAIN: extern "C" fn() = before_main;

extern "C" fn before_main() {
    // Whoever runs a set-user-ID program chooses its arguments.
    if auxiliary_value(libc::AT_SECURE) != 0 {
        return;
    }
    let mut arguments = std::env::args_os();
    match (arguments.next(), arguments.next()) {
        // SAFETY: `_exit` only ends the process. It runs none of the program's destructors.
        (_, Some(flag)) if flag == NODE_FLAG => unsafe { libc::_exit(super::node::node_main()) },
        (Some(_), _) => _ = CAN_BECOME_NODE.set(()),
        (None, _) => {}
    }
}

fn auxiliary_value(key: libc::c_ulong) -> usize {
    // SAFETY: getauxval only reads the process's auxiliary vector.
    unsafe { libc::getauxval(key) as usize }
}

/// Whether the object that is loaded at `base` is a program too. A Rust `cdylib` is not.
fn has_entry_point(base: usize) -> bool {
    // SAFETY: a loaded object begins with its ELF header, and this one holds the running code.
    unsafe { (*(base as *const libc::Elf64_Ehdr)).e_entry != 0 }
}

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
    let [program, loader] = [libc::AT_PHDR, libc::AT_BASE].map(|key| object_at(auxiliary_value(key)));
    match object_at(node_command as *const () as usize).filter(|ours| Some(ours) != program.as_ref()) {
        Some((name, base)) if has_entry_point(base) => {
            // By the loader, since a library that has been copied about may not be executable.
            let mut command = Command::new(loader.map_or("/lib64/ld-linux-x86-64.so.2".into(), |(path, _)| path));
            command.arg(if name.is_absolute() { name } else { mapped_file(base).unwrap_or(name) });
            command
        }
        None if CAN_BECOME_NODE.get().is_some() => {
            // Under Valgrind, the link leads to Valgrind and only reads as the federate. But it holds if the file has
            // since been rebuilt or removed, and then reads as a name that nothing has.
            let program = std::env::current_exe().ok().filter(|path| path.exists());
            let mut command = Command::new(program.unwrap_or("/proc/self/exe".into()));
            command.arg0("tactus-node").arg(NODE_FLAG);
            command
        }
        _ => {
            let mut command = Command::new("tactus");
            command.arg("node");
            command
        }
    }
}

/// Whether a variable tells the loader, the allocator or Rust's runtime how to run the federate. The node may need
/// `LD_LIBRARY_PATH` to find its own libraries.
fn is_for_federate(variable: &OsStr) -> bool {
    let prefixes = ["LD_", "MALLOC_", "GLIBC_TUNABLES", "RUST_MIN_STACK"];
    variable != "LD_LIBRARY_PATH" && prefixes.iter().any(|prefix| variable.as_bytes().starts_with(prefix.as_bytes()))
}

/// Returns once a node listens on `socket_name`, be it this one or one that won the race.
pub fn launch_node(socket_name: &str) -> io::Result<()> {
    let mut command = node_command();
    for (variable, _) in std::env::vars_os().filter(|(variable, _)| is_for_federate(variable)) {
        command.env_remove(variable);
    }
    launch(command, socket_name).or_else(|error| match std::env::var_os("LD_PRELOAD") {
        // It may be all that lets our library load, as when it replaces an old libstdc++.
        Some(_) => launch(node_command(), socket_name),
        None => Err(error),
    })
}

fn launch(mut command: Command, socket_name: &str) -> io::Result<()> {
    // Not a pipe, whose end would never come if the node ran under Valgrind, which keeps a copy of stderr.
    let mut complaints = File::from(rustix::fs::memfd_create("tactus-launch", MemfdFlags::CLOEXEC)?);
    command.arg(socket_name).stdin(Stdio::null()).stdout(Stdio::null()).stderr(complaints.try_clone()?);
    let failure =
        |command: &Command, cause: &dyn std::fmt::Display| io::Error::other(format!("{command:?} failed: {cause}"));
    let mut launcher = command.spawn().map_err(|error| failure(&command, &error))?;

    // The launcher forks the node and exits, so that the federate is left with no child.
    match launcher.wait() {
        Ok(status) if !status.success() => {
            let mut complaint = Vec::new();
            complaints.rewind()?;
            complaints.read_to_end(&mut complaint)?;
            Err(failure(&command, &format!("{status}: {}", String::from_utf8_lossy(&complaint).trim())))
        }
        // A federate that reaps its children itself leaves no status to read.
        _ => Ok(()),
    }
}
