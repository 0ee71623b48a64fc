//! Which seeds are run.

use std::sync::LazyLock;
use std::{env, panic};

use crate::model::Tally;

const SEEDS: u64 = 500;
const MOST_FAILURES: usize = 3;

/// The one seed that is replayed, with a trace.
pub static REPLAYED: LazyLock<Option<u64>> = LazyLock::new(|| setting("TACTUS_SEED"));

fn setting(name: &str) -> Option<u64> {
    let text = env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number, not {text:?}")))
}

/// Calls `run` with each seed, and names those that fail. All of `expected` must happen in some run.
pub fn for_each_seed(expected: &[&str], run: impl Fn(u64) -> Tally + panic::RefUnwindSafe) {
    if let Some(seed) = *REPLAYED {
        return drop(run(seed));
    }
    let (mut total, mut failed) = (Tally::new(), Vec::new());
    for seed in 0..setting("TACTUS_SEEDS").unwrap_or(SEEDS) {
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
