//! All the lanes of one writer.

use std::collections::VecDeque;
use std::io;
use std::os::fd::OwnedFd;
use std::time::Duration;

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
    /// What the blobs leave unused of their blocks.
    slack: usize,
    /// Readers that have left, and whose lanes are kept because they may still be reading.
    departed: Vec<u64>,
    record: Vec<u8>,
    copying: Copying,
    /// By which droppable records grow old.
    pub clock: fn() -> Duration,
}

fn coarse_now() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::MonotonicCoarse).try_into().unwrap_or_default()
}

impl Outbound {
    /// The descriptor is the arena's, for the readers.
    pub fn create() -> io::Result<(Self, OwnedFd)> {
        let (arena, file) = Arena::create()?;
        let (lanes, blobs, departed, record, copying) = Default::default();
        Ok((
            Self { arena, lanes, blobs, unchecked_blobs: 0, slack: 0, departed, record, copying, clock: coarse_now },
            file,
        ))
    }

    /// With what readers are done with, until that is reclaimed.
    #[inline]
    pub fn bytes_in_use(&self) -> usize {
        self.arena.bytes_in_use - self.slack
    }

    /// Lowers how much free memory is kept for the next burst.
    pub fn keep_at_most(&mut self, bytes: usize) {
        self.arena.most_kept_free = self.arena.most_kept_free.min(bytes);
    }

    /// How many bytes of droppable records may wait in the open lane to a reader.
    pub fn set_droppable_limit(&mut self, reader: u64, bytes: usize) {
        lane_to(&mut self.lanes, reader).set_droppable_limit(bytes);
    }

    /// Drops the oldest droppable records of the lanes that have more than their part of `most` bytes.
    pub fn drop_down_to(&mut self, most: usize) {
        let count = self.lanes.iter().flatten().filter(|(_, lane)| lane.droppable_bytes() > 0).count();
        let part = most / count.max(1);
        for (_, lane) in self.lanes.iter_mut().flatten().filter(|(_, lane)| lane.droppable_bytes() > part) {
            lane.drop_down_to(&mut self.arena, part);
        }
        self.reclaim_blobs(true);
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

    /// Appends a record to the open lanes to all `readers`, or to none. If it `is_droppable`, it gives way to later
    /// ones where its reader is too far behind.
    #[inline(always)]
    pub fn send(
        &mut self,
        readers: impl ExactSizeIterator<Item = u64> + Clone,
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
        is_droppable: impl FnOnce(&[u8]) -> bool,
    ) -> io::Result<()> {
        for reader in readers.clone() {
            lane_to(&mut self.lanes, reader).reserve(&mut self.arena, length)?;
        }
        if length > LARGEST_INLINE {
            return self.send_blob(readers, length, write, is_droppable);
        }
        // Built apart and then copied, so that the lines which the reader is watching change hands once.
        if self.record.len() < length {
            self.record.resize(length, 0);
        }
        write(&mut self.record[..length], <[u8]>::copy_from_slice);
        let is_droppable = is_droppable(&self.record[..length]);
        for reader in readers {
            let lane = lane_to(&mut self.lanes, reader);
            lane.push(&self.arena, &self.record[..length], is_droppable);
            lane.prepare(&self.arena, length);
            if is_droppable {
                lane.count_droppable(&mut self.arena, length, self.clock);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn send_blob(
        &mut self,
        readers: impl Iterator<Item = u64>,
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
        is_droppable: impl FnOnce(&[u8]) -> bool,
    ) -> io::Result<()> {
        let readers: Vec<_> = readers.collect();
        self.unchecked_blobs += 1;
        let size = Blob::size_for(readers.len(), length);
        let is_short = !self.arena.has_warm(size);
        self.reclaim_blobs(is_short && self.unchecked_blobs > self.blobs.len() / 8);
        let is_warm = self.arena.has_warm(size);
        let mut may_be_dropped = false;
        let blob = Blob::write(&mut self.arena, readers.len(), length, |place| {
            self.copying.fill(length, is_warm, |copy| write(place, copy));
            may_be_dropped = is_droppable(place);
        })?;
        self.slack += blob.slack();
        for (index, &reader) in readers.iter().enumerate() {
            let lane = lane_to(&mut self.lanes, reader);
            lane.push_blob(&self.arena, &blob, index, may_be_dropped);
            if may_be_dropped {
                lane.count_droppable(&mut self.arena, length, self.clock);
            }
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
                self.slack -= blob.slack();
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
