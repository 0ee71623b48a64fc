//! Whole federations on the real federates, homes, sites and sessions, on 1 to 8 hosts, in one thread. A seed chooses
//! the calls, interleavings, joins, resignations and deaths, and the network's delays, losses, resets, partitions and
//! dead nodes. A sequential model checks every step.
//!
//! `TACTUS_SEED=n` replays one seed with a trace, and `TACTUS_SEEDS=n` sets how many each test runs.

macro_rules! trace {
    ($($line:tt)+) => {
        if crate::seeds::REPLAYED.is_some() {
            println!($($line)+);
        }
    };
}

mod board;
mod call;
mod chaos;
mod cluster;
mod direct;
mod fom;
mod memory;
mod model;
mod network;
mod node;
mod port;
mod process;
mod repeatable;
mod script;
mod seeds;
mod sequential;
mod sessions;
mod stalls;
mod times;
mod world;

use chaos::Groups;
use seeds::for_each_seed;

#[test]
fn no_event_is_late_lost_or_repeated_and_all_that_can_be_granted_is() {
    let expected = [
        "grants of a time",
        "grants of a next event",
        "grants of a flush",
        "rightful waits",
        "late regulators moved forward",
        "events in time-stamp order",
        "events flushed",
        "messages in receive order",
        "retractions",
        "requests for retraction",
        "discoveries",
        "rediscoveries",
        "deletions with a time",
        "removals",
        "discoveries of a name used again",
        "events delivered early for a name's sake",
        "departures",
        "deaths within a call",
        "federations on one host",
        "federations on eight hosts",
        "homes apart from the hub",
        "records sent directly",
        "direct records relayed instead",
        "best effort between hosts",
        "results of reductions",
        "resets",
        "partitions",
        "news that a silent host has late",
        "regulators that wait for a silent host",
        "tasks done aside",
        "federates on lost hosts",
        "federates told that they are cut off",
        "federations that lose their home or their hub",
        "federations that leave nothing behind",
    ];
    for_each_seed(&expected, |seed| chaos::run(seed, Groups::default()));
}

#[test]
fn no_attribute_has_two_owners_and_messages_go_just_where_regions_overlap() {
    let groups = Groups { ownership: true, regions: true, ..Groups::default() };
    for_each_seed(&["transfers", "hand-overs", "hand-overs called off", "sends filtered by region"], |seed| {
        chaos::run(seed, groups)
    });
}

#[test]
fn points_are_reached_and_managers_obeyed_on_any_host() {
    let groups =
        |seed| Groups { points: true, management: seed % 4 > 0, ownership: seed % 5 == 0, ..Groups::default() };
    let expected = ["points reached", "achievements by a manager", "resignations by a manager", "reports to a manager"];
    for_each_seed(&expected, |seed| chaos::run(seed, groups(seed)));
}

#[test]
fn replays_never_reach_into_the_past_or_hold_time_up() {
    let groups = |seed| Groups { ownership: seed % 4 == 0, regions: true, time_managed_ddm: true, ..Groups::default() };
    for_each_seed(&["events replayed"], |seed| chaos::run(seed, groups(seed)));
}

#[test]
fn a_restore_brings_back_all_that_was_owed_at_the_save() {
    let groups = |seed| Groups {
        ownership: seed & 1 == 1,
        regions: seed & 2 == 2,
        time_managed_ddm: seed % 8 > 5,
        points: seed % 3 == 0,
        checkpoints: true,
        management: false,
    };
    for_each_seed(&["saves", "restores"], |seed| chaos::run(seed, groups(seed)));
}

#[test]
fn every_interleaving_delivers_what_a_sequential_run_does() {
    for_each_seed(&["events in time-stamp order", "retractions"], |seed| repeatable::run_twice(seed, false));
}

#[test]
fn with_time_managed_ddm_so_does_every_interleaving_of_changing_subscriptions() {
    for_each_seed(&["events replayed", "sends filtered by region"], |seed| repeatable::run_twice(seed, true));
}

#[test]
fn the_run_after_restoring_repeats_the_run_after_the_save() {
    let expected = ["saves at a time", "restores", "restores with other handles", "events delivered again"];
    for_each_seed(&expected, repeatable::save_and_restore);
}

#[test]
fn a_silent_viewer_holds_up_no_call_and_no_grant_and_catches_up_in_order() {
    for_each_seed(&["news that a silent host has late", "resignations on a silent host"], stalls::silent_viewer);
}

#[test]
fn a_sender_that_fills_a_backlog_leaves_room_for_the_regulator_that_the_receiver_needs() {
    for_each_seed(&["sends that wait for room"], stalls::sender_far_ahead);
}
