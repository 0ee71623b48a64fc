//! Drops the oldest droppable records of a lane whose reader is too far behind, even one that is stopped.
//!
//! The writer copies what is to stay of some chunks into new ones, and swaps those in at the link that leads to the
//! first. The reader follows that link by a swap of its own, so it gets either all of the old chunks or none.

use std::ops::Range;
use std::time::Duration;

use super::{BLOB, BLOB_REFERENCE, Chunk, DROPPABLE, DROPPED, INLINE, KIND, LARGEST_CHUNK, LARGEST_INLINE};
use super::{SMALLEST_CHUNK, Writer, link_to};
use crate::arena::{Arena, POOL_START};
use crate::sync::Ordering::{Relaxed, Release};

/// The reader's present chunk cannot be dropped, so a chunk holds about so many droppable records or bytes at most.
/// The writer also looks at its reader this often.
const MOST_IN_CHUNK: (usize, usize) = (128, LARGEST_CHUNK);
/// A reader that has been reading for this long without catching up is too slow, and gets nothing older than `OLDEST`.
const TOO_SLOW_AFTER: Duration = Duration::from_millis(500);
const OLDEST: Duration = Duration::from_millis(250);

pub(super) struct Dropping {
    limit: usize,
    /// The droppable records and bytes since the last look.
    recent: (usize, usize),
    /// The droppable bytes in the chunk that is being written, and in the others.
    in_chunk: usize,
    in_filled: usize,
    records_in_chunk: usize,
    /// When the last look was, and how many chunks the reader had left by then.
    looked_at: Duration,
    chunks_freed: u64,
    reading_since: Option<Duration>,
    dropped_at: Duration,
}

impl Default for Dropping {
    fn default() -> Self {
        let (recent, in_chunk, in_filled, records_in_chunk) = Default::default();
        let (looked_at, chunks_freed, reading_since, dropped_at) = Default::default();
        let limit = usize::MAX;
        Self {
            limit,
            recent,
            in_chunk,
            in_filled,
            records_in_chunk,
            looked_at,
            chunks_freed,
            reading_since,
            dropped_at,
        }
    }
}

impl Dropping {
    /// A larger one would be cut short, and the rest of it wasted. `filled` is how much of the present one is used.
    pub fn largest_next_chunk(&self, filled: usize) -> usize {
        if 2 * self.records_in_chunk < MOST_IN_CHUNK.0 { usize::MAX } else { 1 << filled.ilog2() }
    }

    /// Returns the chunk's droppable bytes, and about when it was filled.
    pub fn leave_chunk(&mut self) -> (usize, Duration) {
        (self.in_filled, self.records_in_chunk) = (self.in_filled + self.in_chunk, 0);
        (std::mem::take(&mut self.in_chunk), self.looked_at)
    }

    pub fn forget_chunk(&mut self, droppable: usize) {
        self.in_filled -= droppable;
    }
}

/// What is to stay of some chunks.
#[derive(Default)]
struct Remains {
    /// Each header, with where its body is.
    items: Vec<(u64, Range<usize>)>,
    /// Those of the blobs that are dropped.
    flags: Vec<usize>,
}

impl Writer {
    /// How many bytes of droppable records may wait for the reader.
    pub fn set_droppable_limit(&mut self, bytes: usize) {
        self.dropping.limit = bytes;
    }

    pub fn droppable_bytes(&self) -> usize {
        self.dropping.in_filled + self.dropping.in_chunk
    }

    /// Keeps the newest droppable records that fit into `most` bytes, and those in the chunks that are in use.
    pub fn drop_down_to(&mut self, arena: &mut Arena, most: usize) {
        _ = self.chunks_to_drop(most, Duration::ZERO).and_then(|chunks| self.drop_from(arena, chunks));
    }

    /// After each droppable record.
    #[inline]
    pub fn count_droppable(&mut self, arena: &mut Arena, length: usize, now: fn() -> Duration) {
        let Dropping { recent, in_chunk, records_in_chunk, .. } = &mut self.dropping;
        *records_in_chunk += 1;
        (*recent, *in_chunk) = ((recent.0 + 1, recent.1 + length), *in_chunk + length + 8);
        if recent.0 >= MOST_IN_CHUNK.0 || recent.1 >= MOST_IN_CHUNK.1 {
            self.look_at_reader(arena, now());
        }
    }

    #[cold]
    fn look_at_reader(&mut self, arena: &mut Arena, now: Duration) {
        if self.dropping.records_in_chunk >= MOST_IN_CHUNK.0 || self.dropping.in_chunk >= MOST_IN_CHUNK.1 {
            // There is room left for the link alone.
            self.end = self.at + 8;
        }
        self.reclaim(arena);
        let dropping = &mut self.dropping;
        let has_caught_up = self.filled.front().is_none_or(|chunk| chunk.filled_at >= dropping.looked_at);
        (dropping.recent, dropping.looked_at) = ((0, 0), now);
        let has_read = std::mem::replace(&mut dropping.chunks_freed, self.chunks_freed) != self.chunks_freed;
        dropping.reading_since = dropping.reading_since.or(has_read.then_some(now)).filter(|_| !has_caught_up);

        let is_too_slow = dropping.reading_since.is_some_and(|since| now >= since + TOO_SLOW_AFTER);
        let is_over_limit = dropping.in_filled + dropping.in_chunk > dropping.limit;
        if is_over_limit || is_too_slow && now >= dropping.dropped_at + OLDEST / 4 {
            dropping.dropped_at = now;
            // Half the limit, which pays for the pass.
            let most = if is_over_limit { dropping.limit / 2 } else { usize::MAX };
            let oldest = if is_too_slow { now.saturating_sub(OLDEST) } else { Duration::ZERO };
            // After a failure, the next look tries again.
            _ = self.chunks_to_drop(most, oldest).and_then(|chunks| self.drop_from(arena, chunks));
        }
    }

    /// Those before the newest that hold `most` bytes and are not older than `oldest`. The reader is in the first.
    fn chunks_to_drop(&self, most: usize, oldest: Duration) -> Option<Range<usize>> {
        let (mut kept, mut left) = (self.dropping.in_chunk, self.dropping.in_filled - self.filled.front()?.droppable);
        let mut newest_first = self.filled.iter().enumerate().skip(1).rev().peekable();
        let mut stays = |chunk: &Chunk| {
            kept += chunk.droppable;
            kept <= most && chunk.filled_at >= oldest
        };
        while let Some((_, chunk)) = newest_first.next_if(|(_, chunk)| chunk.droppable == 0 || stays(chunk)) {
            left -= chunk.droppable;
        }
        let end = newest_first.peek()?.0 + 1;
        let (start, _) = newest_first.find(|(_, chunk)| {
            left -= chunk.droppable;
            left == 0
        })?;
        // With the chunk before, so that what is left of the last time is joined up.
        Some((start - 1).max(1)..end)
    }

    fn drop_from(&mut self, arena: &mut Arena, chunks: Range<usize>) -> Option<()> {
        let remains = self.remains_of(arena, chunks.clone())?;
        let mut new = Vec::new();
        let next = self.filled.get(chunks.end).map_or(self.chunk, |chunk| chunk.block);
        let is_swapped = write_chunks(arena, &remains.items, link_to(next), &mut new).is_some_and(|first| {
            let (link, old) = (self.filled[chunks.start - 1].link, link_to(self.filled[chunks.start].block));
            // Release: publishes the new chunks.
            arena.memory().word(link).compare_exchange(old, first, Release, Relaxed).is_ok()
        });
        if !is_swapped {
            new.into_iter().for_each(|chunk| arena.free(chunk.block));
            return None;
        }
        // Relaxed: only this writer will look at them again.
        remains
            .flags
            .into_iter()
            .for_each(|flag| _ = arena.memory().word(flag).compare_exchange(self.ticket, 0, Relaxed, Relaxed));
        let later = self.filled.split_off(chunks.end);
        for old in self.filled.drain(chunks.start..) {
            self.dropping.in_filled -= old.droppable;
            arena.free(old.block);
        }
        self.filled.extend(new.into_iter().chain(later));
        Some(())
    }

    /// `None` if they are damaged, or the reader has got there meanwhile.
    fn remains_of(&self, arena: &Arena, chunks: Range<usize>) -> Option<Remains> {
        let (memory, mut remains) = (arena.memory(), Remains::default());
        for Chunk { block, link, .. } in self.filled.range(chunks) {
            let mut at = block.offset;
            while at < *link {
                let header = memory.word(at).load(Relaxed);
                let (length, dropped) = match header & KIND {
                    INLINE if header >> 8 <= LARGEST_INLINE as u64 => ((header >> 8) as usize, 1),
                    BLOB => (BLOB_REFERENCE, 1),
                    DROPPED => (0, header >> 8),
                    _ => return None,
                };
                let body = at + 8..at + 8 + length;
                at = Some(body.end.next_multiple_of(8)).filter(|next| next <= link)?;
                if header & DROPPABLE == 0 && header & KIND != DROPPED {
                    remains.items.push((header, body));
                    continue;
                }
                if header & KIND == BLOB {
                    let flag = memory.word(body.start + 8).load(Relaxed) as usize;
                    ((POOL_START..memory.length()).contains(&flag) && flag.is_multiple_of(8)).then_some(())?;
                    remains.flags.push(flag);
                }
                match remains.items.last_mut().filter(|(last, _)| last & KIND == DROPPED) {
                    Some((last, _)) => *last = last.wrapping_add(dropped << 8),
                    None => remains.items.push((dropped << 8 | DROPPED, 0..0)),
                }
            }
        }
        Some(remains)
    }
}

/// Writes the items into `chunks` that nobody knows of yet, with `last_link` after them. Returns the link to the first.
fn write_chunks(
    arena: &mut Arena,
    items: &[(u64, Range<usize>)],
    last_link: u64,
    chunks: &mut Vec<Chunk>,
) -> Option<u64> {
    let size_of = |body: &Range<usize>| 8 + body.len().next_multiple_of(8);
    let (mut left, mut copy) = (items.iter().map(|(_, body)| size_of(body)).sum::<usize>(), Vec::new());
    for (header, body) in items {
        if chunks.last().is_none_or(|last| last.link + size_of(body) + 8 > last.block.offset + last.block.size) {
            let block = arena.allocate((left + 8).clamp(SMALLEST_CHUNK, LARGEST_CHUNK)).ok()?;
            chunks.last().inspect(|last| arena.memory().word(last.link).store(link_to(block), Relaxed));
            chunks.push(Chunk { block, link: block.offset, droppable: 0, filled_at: Duration::ZERO });
        }
        let (memory, last) = (arena.memory(), chunks.last_mut()?);
        memory.read(body.start, body.len(), &mut copy);
        // SAFETY: the chunk has just been allocated, and no link leads to it yet.
        unsafe { memory.write(last.link + 8, &copy) };
        memory.word(last.link).store(*header, Relaxed);
        (last.link, left) = (last.link + size_of(body), left - size_of(body));
    }
    arena.memory().word(chunks.last()?.link).store(last_link, Relaxed);
    Some(link_to(chunks[0].block))
}
