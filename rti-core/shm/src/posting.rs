//! Sending as the members of a board do it: writing to lanes, and ringing.

use std::io;

use super::board::{Board, NODE_SEAT};
use super::doorbell::{NEW_LANE, bit_of};
use super::sync::Ordering::{Relaxed, SeqCst};
use super::{copying::Copier, outbound::Outbound, seat_of, sync::fence};

impl Outbound {
    /// Appends a record to the lanes from `writer` to all `readers`, or to none. If the node is among them, waking it
    /// is left to the caller.
    #[inline(always)]
    pub fn post(
        &mut self,
        board: &Board,
        writer: u64,
        readers: impl ExactSizeIterator<Item = u64> + Clone,
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
        is_droppable: impl FnOnce(&[u8]) -> bool,
    ) -> io::Result<()> {
        for reader in readers.clone() {
            if !self.is_open(reader) {
                self.introduce(board, writer, reader)?;
            }
        }
        self.send(readers.clone(), length, write, is_droppable)?;
        // Pairs with the fences of a reader that clears its bell or falls asleep.
        fence(SeqCst);
        let bit = 1 << bit_of(seat_of(writer));
        readers.for_each(|reader| ring(board, reader, bit));
        Ok(())
    }

    #[cold]
    fn introduce(&mut self, board: &Board, writer: u64, reader: u64) -> io::Result<()> {
        self.open(reader)?;
        let limit = board.seat(seat_of(reader)).occupancy.0.droppable_limit.load(Relaxed);
        self.set_droppable_limit(reader, limit.try_into().unwrap_or(usize::MAX));
        board.seat(seat_of(reader)).writers.insert(seat_of(writer));
        fence(SeqCst);
        ring(board, reader, NEW_LANE);
        Ok(())
    }
}

#[inline]
fn ring(board: &Board, reader: u64, bits: u64) {
    let doorbell = &board.seat(seat_of(reader)).doorbell;
    if seat_of(reader) == NODE_SEAT { doorbell.set(bits) } else { doorbell.ring(bits) }
}
