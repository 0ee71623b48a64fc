//! The node that a federate starts: it detaches itself, and keeps nothing of the federate's.

use std::io;
use std::os::fd::{AsRawFd, RawFd};

use super::{Node, Until, inheritance, panics};

/// The program of a node that starts itself. Its last argument is the name of its socket.
pub fn node_main() -> i32 {
    let name = std::env::args_os().skip(1).last().and_then(|name| name.into_string().ok());
    let Some(name) = name.filter(|name| name.starts_with("tactus/")) else {
        let version = env!("CARGO_PKG_VERSION");
        eprintln!("Tactus {version}, an HLA 1.3 run-time infrastructure. Federates start its node themselves.");
        return 2;
    };
    run(&name).inspect_err(|error| eprintln!("{error}")).map_or(1, |()| 0)
}

fn run(socket_name: &str) -> io::Result<()> {
    close_inherited_descriptors();
    inheritance::undo();
    // Before the fork, so that the federate can connect as soon as the first process has exited.
    let listener = match Node::bind(socket_name) {
        Err(error) if error.kind() == io::ErrorKind::AddrInUse => return Ok(()),
        listener => listener?,
    };
    // SAFETY: this process has one thread.
    match unsafe { libc::fork() } {
        -1 => return Err(io::Error::last_os_error()),
        0 => {}
        _ => return Ok(()),
    }
    detach()?;
    rustix::thread::set_name(c"tactus-node")?;
    std::env::set_current_dir("/")?;
    // Stdin is /dev/null. The federate reads this stderr only if the first process fails.
    rustix::stdio::dup2_stderr(rustix::stdio::stdin())?;
    panics::trace_in_file();
    Node::new(Some(listener), drop)?.run(Until::Idle)
}

/// Leaves the federate's process group and terminal, but not its session. Linux schedules sessions as groups, and a
/// yield does not cross them, so in a session of its own the node would wait for spinning federates' time slices.
fn detach() -> io::Result<()> {
    rustix::process::setpgid(None, None)?;
    if let Ok(terminal) = std::fs::File::open("/dev/tty") {
        // SAFETY: this request takes no argument.
        unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCNOTTY) };
    }
    Ok(())
}

fn close_inherited_descriptors() {
    // SAFETY: nothing in this process owns a descriptor yet.
    if unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, 0) } == 0 {
        return;
    }
    // Kernels before 5.9.
    let entries = std::fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
    let open: Vec<RawFd> = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
    for descriptor in open.into_iter().filter(|&descriptor| descriptor > 2) {
        // SAFETY: as above. The directory's own descriptor is closed already, which does no harm.
        unsafe { libc::close(descriptor) };
    }
}
