//! As rti-core's `transport::shm`, but for `memory` and `sync`.

#[path = "../../../rti-core/src/transport/shm/arena.rs"]
pub mod arena;
#[path = "../../../rti-core/src/transport/shm/board.rs"]
pub mod board;
#[path = "../../../rti-core/src/transport/shm/copying.rs"]
mod copying;
#[path = "../../../rti-core/src/transport/shm/doorbell.rs"]
pub mod doorbell;
#[path = "../../../rti-core/src/transport/shm/inbound.rs"]
pub mod inbound;
#[path = "../../../rti-core/src/transport/shm/lane.rs"]
pub mod lane;
pub mod memory;
#[path = "../../../rti-core/src/transport/shm/outbound.rs"]
pub mod outbound;
#[path = "../../../rti-core/src/transport/shm/memory.rs"]
pub mod real_memory;
#[path = "../../../rti-core/src/transport/shm/register.rs"]
pub mod register;
pub mod sync;

pub fn seat_of(name: u64) -> usize {
    name as usize % board::SEATS
}
