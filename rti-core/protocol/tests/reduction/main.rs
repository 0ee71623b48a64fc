//! The reduction between nodes.
//!
//! `TACTUS_SEED=n` replays one seed of the simulator, and `TACTUS_SEEDS=n` sets how many it runs.

mod bad_input;
mod behaviour;
mod cluster;
mod cost;
mod rounds;
mod seeded;
mod world;

use tactus_protocol::lbts::nodes::{Participant, View};
use tactus_protocol::lbts::schedule::Schedule;

const SCHEDULES: [Schedule; 3] = [Schedule::Butterfly, Schedule::Star, Schedule::AllToAll];

/// Tests name a node by its index.
fn id(index: usize) -> Participant {
    Participant(index as u64)
}

fn view(number: u64, members: impl IntoIterator<Item = usize>, schedule: Schedule) -> View {
    View { number, members: members.into_iter().map(id).collect(), schedule }
}
