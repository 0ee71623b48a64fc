//! Which seeds are run.

use std::io::{self, Write};
use std::sync::{LazyLock, mpsc};
use std::time::Duration;
use std::{env, panic, process, thread};

use crate::model::Tally;

const SEEDS: u64 = 500;
const MOST_FAILURES: usize = 3;
/// Over a thousand times what a run takes.
const PATIENCE: Duration = Duration::from_secs(120);

/// The one seed that is replayed, with a trace.
pub static REPLAYED: LazyLock<Option<u64>> = LazyLock::new(|| setting("TACTUS_SEED"));

fn setting(name: &str) -> Option<u64> {
    let text = env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number, not {text:?}")))
}

/// A loop that touches no memory and no network is beyond the count of operations. Each seed is sent as it begins.
fn watch_for_endless_loops() -> mpsc::Sender<u64> {
    let (sender, seeds) = mpsc::channel();
    thread::spawn(move || {
        let mut latest = 0;
        loop {
            match seeds.recv_timeout(PATIENCE) {
                Ok(seed) => latest = seed,
                Err(mpsc::RecvTimeoutError::Disconnected) => return,
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    // Past the test harness, which would keep it back.
                    _ = writeln!(io::stderr(), "these seeds failed: [{latest}], by looping without end");
                    process::exit(1);
                }
            }
        }
    });
    sender
}

/// Calls `run` with each seed, and names those that fail. All of `expected` must happen in some run.
pub fn for_each_seed(expected: &[&str], run: impl Fn(u64) -> Tally + panic::RefUnwindSafe) {
    if let Some(seed) = *REPLAYED {
        return drop(run(seed));
    }
    let (mut total, mut failed) = (Tally::new(), Vec::new());
    let watch = watch_for_endless_loops();
    for seed in 0..setting("TACTUS_SEEDS").unwrap_or(SEEDS) {
        watch.send(seed).expect("it is watching");
        match panic::catch_unwind(|| run(seed)) {
            Ok(tally) => tally.into_iter().for_each(|(what, count)| *total.entry(what).or_default() += count),
            Err(_) => {
                println!("seed {seed} failed: replay it with TACTUS_SEED={seed}");
                failed.push(seed);
            }
        }
        if failed.len() == MOST_FAILURES {
            break;
        }
    }
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    println!("{total:#?}");
    for what in expected {
        assert!(total.contains_key(what), "there were no {what}");
    }
}
