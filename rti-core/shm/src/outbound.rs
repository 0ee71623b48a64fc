//! All the lanes of one writer.

use std::collections::VecDeque;
use std::io;
use std::os::fd::OwnedFd;

use super::copying::{Copier, Copying};
use super::lane::{Blob, LARGEST_INLINE, Writer};
use super::{arena::Arena, board::Board, seat_of};

pub struct Outbound {
    arena: Arena,
    /// By seat, each with the name of its reader.
    lanes: Vec<Option<(u64, Writer)>>,
    /// Blobs that somebody may still be reading, the oldest first, each with its readers.
    blobs: VecDeque<(Blob, Vec<u64>)>,
    /// Blobs written since all were last looked at.
    unchecked_blobs: usize,
    /// Readers that have left, and whose lanes are kept because they may still be reading.
    departed: Vec<u64>,
    record: Vec<u8>,
    copying: Copying,
}

impl Outbound {
    /// The descriptor is the arena's, for the readers.
    pub fn create() -> io::Result<(Self, OwnedFd)> {
        let (arena, file) = Arena::create()?;
        let (lanes, blobs, departed, record, copying) = Default::default();
        Ok((Self { arena, lanes, blobs, unchecked_blobs: 0, departed, record, copying }, file))
    }

    #[inline]
    pub fn is_open(&self, reader: u64) -> bool {
        matches!(self.lanes.get(seat_of(reader)), Some(Some((name, _))) if *name == reader)
    }

    pub fn open(&mut self, reader: u64) -> io::Result<()> {
        let seat = seat_of(reader);
        self.lanes.resize_with(self.lanes.len().max(seat + 1), || None);
        if let Some((_, earlier)) = self.lanes[seat].take() {
            earlier.close(&mut self.arena);
        }
        self.lanes[seat] = Some((reader, Writer::open(&mut self.arena, seat, reader)?));
        Ok(())
    }

    /// For a reader that has left. It may have been resigned by somebody else, or from inside a callback, and still be
    /// reading. So its lane is kept until the board says that it has let go.
    pub fn close_once_let_go(&mut self, board: &Board, reader: u64) {
        if self.is_open(reader) && !self.departed.contains(&reader) {
            self.departed.push(reader);
        }
        self.close_let_go(board);
    }

    /// Closes the lanes of the departed readers that have let go by now.
    pub fn close_let_go(&mut self, board: &Board) {
        let done: Vec<_> = self.departed.extract_if(.., |reader| board.has_let_go(*reader)).collect();
        done.into_iter().for_each(|reader| self.close(reader));
    }

    /// Frees all that a reader held. It must have let go.
    pub fn close(&mut self, reader: u64) {
        let place = self.lanes.get_mut(seat_of(reader));
        if let Some((_, lane)) = place.and_then(|lane| lane.take_if(|(name, _)| *name == reader)) {
            lane.close(&mut self.arena);
            self.reclaim_blobs(true);
        }
    }

    /// Appends a record to the open lanes to all `readers`, or to none. Tells `grown` how much each backlog has grown.
    #[inline(always)]
    pub fn send(
        &mut self,
        readers: impl ExactSizeIterator<Item = u64> + Clone,
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
        mut grown: impl FnMut(u64, usize),
    ) -> io::Result<()> {
        for reader in readers.clone() {
            let left = lane_to(&mut self.lanes, reader).reserve(&mut self.arena, length)?;
            if left > 0 {
                grown(reader, left);
            }
        }
        if length > LARGEST_INLINE {
            return self.send_blob(readers, length, write, grown);
        }
        // Built apart and then copied, so that the lines which the reader is watching change hands once.
        if self.record.len() < length {
            self.record.resize(length, 0);
        }
        write(&mut self.record[..length], <[u8]>::copy_from_slice);
        for reader in readers {
            let lane = lane_to(&mut self.lanes, reader);
            lane.push(&self.arena, &self.record[..length]);
            lane.prepare(&self.arena, length);
        }
        Ok(())
    }

    #[inline(never)]
    fn send_blob(
        &mut self,
        readers: impl Iterator<Item = u64>,
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
        mut grown: impl FnMut(u64, usize),
    ) -> io::Result<()> {
        let readers: Vec<_> = readers.collect();
        self.unchecked_blobs += 1;
        let size = Blob::size_for(readers.len(), length);
        let is_short = !self.arena.has_warm(size);
        self.reclaim_blobs(is_short && self.unchecked_blobs > self.blobs.len() / 8);
        let is_warm = self.arena.has_warm(size);
        let fill = |place: &mut [u8]| self.copying.fill(length, is_warm, |copy| write(place, copy));
        let blob = Blob::write(&mut self.arena, readers.len(), length, fill)?;
        for (index, &reader) in readers.iter().enumerate() {
            lane_to(&mut self.lanes, reader).push_blob(&self.arena, &blob, index);
            grown(reader, length);
        }
        self.blobs.push_back((blob, readers));
        Ok(())
    }

    /// Frees what readers are done with. Sending does that as it goes; this is for a writer that has fallen quiet.
    /// Returns whether no spare memory is left.
    pub fn reclaim(&mut self) -> bool {
        self.lanes.iter_mut().flatten().for_each(|(_, lane)| lane.reclaim(&mut self.arena));
        self.reclaim_blobs(true);
        self.arena.rest()
    }

    /// Most blobs are released in order. Unless it is `thorough`, this stops at the first that is not.
    fn reclaim_blobs(&mut self, thorough: bool) {
        for _ in 0..self.blobs.len() {
            let Some((blob, readers)) = self.blobs.pop_front() else { break };
            let is_done = |(index, &reader)| !self.is_open(reader) || blob.is_released_by(&self.arena, index);
            if readers.iter().enumerate().all(is_done) {
                self.arena.free(blob.block());
            } else if thorough {
                self.blobs.push_back((blob, readers));
            } else {
                return self.blobs.push_front((blob, readers));
            }
        }
        self.unchecked_blobs = 0;
    }
}

#[inline]
fn lane_to(lanes: &mut [Option<(u64, Writer)>], reader: u64) -> &mut Writer {
    lanes[seat_of(reader)].as_mut().map(|(_, lane)| lane).expect("the lane is open")
}
