//! Stand-ins for `sync` and `memory` that tell [loom](https://docs.rs/loom) of every access, and the races that run
//! on them. Tests on the real ones are in the package's `tests` folder.

pub mod memory;
mod orderings;
mod shadow;
pub mod sync;

use std::rc::Rc;

/// Runs `processes` at once on what `set_up` makes, and then `check`s it, in every way that loom can find within a few
/// preemptions (or `LOOM_MAX_PREEMPTIONS`). Only `processes` are modelled, so setting up costs little.
fn race<S: 'static>(set_up: fn() -> S, processes: &[fn(&S)], check: fn(&S)) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound.get_or_insert(if processes.len() > 2 { 2 } else { 4 });
    // Loom misses some schedules in which a thread loads a word and then stores it, unless that thread starts first.
    for first in 0..processes.len() {
        let mut processes = processes.to_vec();
        processes.rotate_left(first);
        model.check(move || {
            let processes = processes.clone();
            // Loom's default stack is too small for setting up a few arenas.
            let roomy = loom::thread::Builder::new().stack_size(1 << 15);
            roomy.spawn(move || run_once(set_up, &processes, check)).unwrap().join().unwrap();
        });
    }
}

fn run_once<S: 'static>(set_up: fn() -> S, processes: &[fn(&S)], check: fn(&S)) {
    let shared = Rc::new(set_up());
    shadow::start();
    let start = |&process: &fn(&S)| {
        let shared = shared.clone();
        loom::thread::spawn(move || process(&shared))
    };
    let others: Vec<_> = processes[1..].iter().map(start).collect();
    processes[0](&shared);
    others.into_iter().for_each(|thread| thread.join().unwrap());
    shadow::stop();
    check(&shared);
}
