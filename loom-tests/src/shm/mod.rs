//! As rti-core's `transport::shm`, but for `memory` and `sync`.

#[path = "../../../rti-core/shm/src/arena.rs"]
pub mod arena;
#[path = "../../../rti-core/shm/src/board.rs"]
pub mod board;
#[path = "../../../rti-core/shm/src/copying.rs"]
mod copying;
#[path = "../../../rti-core/shm/src/doorbell.rs"]
pub mod doorbell;
#[path = "../../../rti-core/shm/src/inbound.rs"]
pub mod inbound;
#[path = "../../../rti-core/shm/src/lane.rs"]
pub mod lane;
pub mod memory;
#[path = "../../../rti-core/shm/src/outbound.rs"]
pub mod outbound;
#[path = "../../../rti-core/shm/src/memory.rs"]
pub mod real_memory;
#[path = "../../../rti-core/shm/src/register.rs"]
pub mod register;
pub mod sync;

pub fn seat_of(name: u64) -> usize {
    name as usize % board::SEATS
}
