//! The simulator's runs. In all of them, the world checks each result and each arrival for safety.

use std::{env, panic};

use crate::world::{Starts, World};

const STEPS: usize = 1500;

fn setting(name: &str) -> Option<u64> {
    let text = env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number, not {text:?}")))
}

/// Calls `run` with each seed, and names the one that fails.
pub fn for_each_seed(run: impl Fn(u64) + panic::RefUnwindSafe) {
    let check = |seed| {
        assert!(panic::catch_unwind(|| run(seed)).is_ok(), "seed {seed} failed: replay it with TACTUS_SEED={seed}");
    };
    match setting("TACTUS_SEED") {
        Some(seed) => check(seed),
        None => (0..setting("TACTUS_SEEDS").unwrap_or(3000)).for_each(check),
    }
}

fn settled_world(seed: u64, starts: Starts) -> World {
    let mut world = World::new(seed, starts);
    (0..STEPS).for_each(|_| world.step());
    world.settle();
    world
}

#[test]
fn every_start_is_answered_safely_and_one_more_finds_the_exact_minimum() {
    for_each_seed(|seed| {
        let mut world = settled_world(seed, Starts::AtRandom);
        world.assert_every_start_was_answered();
        world.start_anywhere();
        world.settle();
        world.assert_all_know_the_exact_minimum();
    });
}

#[test]
fn hosts_that_start_on_every_change_end_with_the_exact_minimum() {
    for_each_seed(|seed| settled_world(seed, Starts::OnEveryChange).assert_all_know_the_exact_minimum());
}

#[test]
fn nodes_are_silent_while_nobody_asks() {
    for_each_seed(|seed| assert_eq!(settled_world(seed, Starts::Never).reduction_messages, 0));
}
