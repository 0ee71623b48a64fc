//! Undoes what a node inherits from the federate that starts it, since it serves all the others too. Each step goes as
//! far as the user's rights allow, and none is a reason not to start.

use std::mem::MaybeUninit;
use std::num::NonZeroU64;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use rustix::{fs::Mode, thread::CpuSet};

/// Linux's defaults.
const STACK_BYTES: u64 = 8 << 20;
const TIMER_SLACK_NANOSECONDS: u64 = 50_000;

pub(super) fn undo() {
    // First, since the limit on niceness says how much of the scheduling can be undone.
    raise_limits();
    use_all_processors();
    reset_scheduling();
    reset_memory_policies();
    reset_umask();
    reset_signals();
}

/// Each federate takes four. If this fails, joins say so when they run out.
pub(super) fn raise_descriptor_limit() {
    raise(Resource::Nofile);
}

fn raise(resource: Resource) {
    let Rlimit { maximum, .. } = getrlimit(resource);
    _ = setrlimit(resource, Rlimit { current: maximum, maximum });
}

/// All but that on core files, which stays the user's choice.
fn raise_limits() {
    use Resource::*;
    [As, Cpu, Data, Fsize, Locks, Memlock, Msgqueue, Nice, Nofile, Nproc, Rss, Rtprio, Rttime, Sigpending]
        .into_iter()
        .for_each(raise);
    // A stack without a limit would let a runaway recursion take all memory.
    let Rlimit { current, maximum } = getrlimit(Stack);
    let current = current.map(|bytes| bytes.max(STACK_BYTES).min(maximum.unwrap_or(u64::MAX)));
    _ = setrlimit(Stack, Rlimit { current, maximum });
}

/// The kernel leaves out those that the cgroup may not use. It balances no load on isolated ones, so a node that was
/// allowed those would stay on its starter's.
fn use_all_processors() {
    let isolated = std::fs::read_to_string("/sys/devices/system/cpu/isolated").unwrap_or_default();
    let mut processors = CpuSet::new();
    (0..CpuSet::MAX_CPU).filter(|&number| !is_listed(number, &isolated)).for_each(|number| processors.set(number));
    _ = rustix::thread::sched_setaffinity(None, &processors);
}

/// For a list such as `1,4-7`.
fn is_listed(processor: usize, list: &str) -> bool {
    list.trim().split(',').any(|range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        matches!((first.parse(), last.parse()), (Ok(first), Ok(last)) if (first..=last).contains(&processor))
    })
}

fn reset_scheduling() {
    // The nearest to 0 that is allowed. The niceness that it has always is.
    _ = (0..20).find(|&niceness| rustix::process::setpriority_process(None, niceness).is_ok());
    const IOPRIO_WHO_PROCESS: libc::c_int = 1;
    // SAFETY: the first call reads its parameter, and the second takes no pointer. An I/O priority of 0 is the default.
    unsafe {
        libc::sched_setscheduler(0, libc::SCHED_OTHER, &libc::sched_param { sched_priority: 0 });
        libc::syscall(libc::SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, 0);
    }
    // After the policy, since a real-time process has no slack.
    _ = rustix::thread::set_current_timer_slack(NonZeroU64::new(TIMER_SLACK_NANOSECONDS));
}

fn reset_memory_policies() {
    // SAFETY: the default policy takes no set of NUMA nodes.
    unsafe { libc::syscall(libc::SYS_set_mempolicy, libc::MPOL_DEFAULT, std::ptr::null::<libc::c_ulong>(), 0_usize) };
    // A negative one shields the node from the out-of-memory killer, which hurts no federate.
    let path = "/proc/self/oom_score_adj";
    let inherited: i32 = std::fs::read_to_string(path).ok().and_then(|text| text.trim().parse().ok()).unwrap_or(0);
    // A session's manager may have set a floor, which is commonly 100 or 200.
    _ = (0..inherited).step_by(100).find(|adjustment| std::fs::write(path, adjustment.to_string()).is_ok());
}

/// The node writes everybody's saves. Their owner must be able to use them, and nobody else to change them. A mask that
/// also keeps others from reading them stays.
fn reset_umask() {
    let inherited = rustix::process::umask(Mode::empty());
    rustix::process::umask(inherited.difference(Mode::RWXU) | Mode::WGRP | Mode::WOTH);
}

/// The federate may have blocked or ignored any. A full disk or a closed socket is an error to report, not a reason to
/// die, and neither is the end of the federate's session.
fn reset_signals() {
    let (mut action, mut none) = (MaybeUninit::<libc::sigaction>::uninit(), MaybeUninit::uninit());
    // SAFETY: the action and the set are filled before they are read, and no handler is installed.
    unsafe {
        for signal in 1..=libc::SIGRTMAX() {
            if [libc::SIGPIPE, libc::SIGXFSZ, libc::SIGHUP].contains(&signal) {
                libc::signal(signal, libc::SIG_IGN);
            } else if libc::sigaction(signal, std::ptr::null(), action.as_mut_ptr()) == 0
                && action.assume_init_ref().sa_sigaction == libc::SIG_IGN
            {
                libc::signal(signal, libc::SIG_DFL);
            }
        }
        libc::sigemptyset(none.as_mut_ptr());
        libc::sigprocmask(libc::SIG_SETMASK, none.as_ptr(), std::ptr::null_mut());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_of_processors_has_numbers_and_ranges() {
        let listed = |list| Vec::from_iter((0..12).filter(|&processor| is_listed(processor, list)));
        assert_eq!(listed("1,4-6,10\n"), [1, 4, 5, 6, 10]);
        assert!(listed("\n").is_empty());
    }
}
