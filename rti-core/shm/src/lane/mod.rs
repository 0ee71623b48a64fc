//! A lane: an unbounded queue of records with one writer and one reader, as a chain of chunks in the writer's arena.
//!
//! Each item begins with a header word, which is zero until the item is whole. The writer clears the *next* header
//! before it sets this one, so a reader needs no other signal, and a writer that dies leaves the lane ending at its
//! last whole record. An item is a small record, a reference to a large one, a count of records that have been
//! [dropped](dropping), or a link to the next chunk. The reader marks each link that it follows, and the writer may then
//! use the chunk before it again.
//!
//! A large record is a blob: written once, however many lanes refer to it, and read in place. It begins with a word
//! for each reader, which holds that reader's ticket until the reader is done and clears it.

mod dropping;

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use self::dropping::Dropping;
use super::arena::{Arena, ArenaView, Block, DIRECTORY_ENTRY, LeasedMapping, POOL_START};
use super::memory::Mapping;
use super::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// Records above this size are blobs.
pub const LARGEST_INLINE: usize = 8 << 10;

/// Most of a large federation's lanes carry little, so a lane starts small and grows while its reader lags.
const SMALLEST_CHUNK: usize = 1 << 10;
const LARGEST_CHUNK: usize = 64 << 10;
const STEADY_BYTES: usize = 128 << 10;

// A header's low byte. The rest is a length, a count, or the next chunk's place.
const INLINE: u64 = 1;
const BLOB: u64 = 2;
const LINK: u64 = 3;
const DROPPED: u64 = 4;
/// No link is followed twice, so damage cannot make a ring that yields records for ever.
const FOLLOWED: u64 = 5;
/// Added to the first two.
const DROPPABLE: u64 = 0x80;
const KIND: u64 = 0x7f;

// A directory entry's words.
const READER: usize = 0;
const FIRST_CHUNK: usize = 8;
const WRITTEN: usize = 16;

/// After its header: where the record starts, where this reader's flag is, and whether there are other readers.
const BLOB_REFERENCE: usize = 24;

/// 40 bits: the offset's low byte is always zero, and holds the size's log.
fn pack_chunk(chunk: Block) -> u64 {
    chunk.offset as u64 | u64::from(chunk.size.ilog2())
}

fn link_to(chunk: Block) -> u64 {
    pack_chunk(chunk) << 8 | LINK
}

/// A reader's name, scrambled so that it is unlike a user's data. It is never 0.
fn ticket_of(reader: u64) -> u64 {
    reader.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "a lane in shared memory is damaged")
}

/// One that has been filled.
struct Chunk {
    block: Block,
    /// Where its link is.
    link: usize,
    /// The bytes of its records that may be dropped, and about when the last was written.
    droppable: usize,
    filled_at: Duration,
}

pub struct Writer {
    entry: usize,
    ticket: u64,
    /// From the oldest that the reader may still be in. The one being written follows them.
    filled: VecDeque<Chunk>,
    chunk: Block,
    chunks_freed: u64,
    at: usize,
    end: usize,
    written: u64,
    dropping: Dropping,
}

impl Writer {
    /// `reader` is not 0, and tells the seat's occupant from earlier and later ones.
    pub fn open(arena: &mut Arena, seat: usize, reader: u64) -> io::Result<Self> {
        let (entry, chunk) = (seat * DIRECTORY_ENTRY, arena.allocate(SMALLEST_CHUNK)?);
        arena.lanes += 1;
        let memory = arena.memory();
        memory.word(chunk.offset).store(0, Relaxed);
        for (word, value) in [(FIRST_CHUNK, pack_chunk(chunk)), (WRITTEN, 0)] {
            memory.word(entry + word).store(value, Relaxed);
        }
        // Release: a reader that finds its name here finds the rest.
        memory.word(entry + READER).store(reader, Release);
        let (at, end) = (chunk.offset, chunk.offset + chunk.size);
        let (ticket, (filled, dropping)) = (ticket_of(reader), Default::default());
        Ok(Self { entry, ticket, filled, chunk, chunks_freed: 0, at, end, written: 0, dropping })
    }

    /// Makes sure that the next `push` or `push_blob` of this length cannot fail.
    #[inline]
    pub fn reserve(&mut self, arena: &mut Arena, length: usize) -> io::Result<()> {
        let needed = 16 + if length > LARGEST_INLINE { BLOB_REFERENCE } else { length.next_multiple_of(8) };
        if needed <= self.end - self.at { Ok(()) } else { self.move_on(arena, needed) }
    }

    #[cold]
    fn move_on(&mut self, arena: &mut Arena, needed: usize) -> io::Result<()> {
        self.reclaim(arena);
        let left = self.end - self.chunk.offset;
        // A busy lane gains from changing chunks seldom, but all lanes whose readers keep up share one allowance.
        let lags = !self.filled.is_empty();
        let steady = if self.chunks_freed >= 16 { STEADY_BYTES / arena.lanes.max(1) } else { 0 };
        let most = self.dropping.largest_next_chunk(left).min(if lags { usize::MAX } else { steady });
        let size = (2 * left).min(most).max(4 * needed).clamp(SMALLEST_CHUNK, LARGEST_CHUNK);
        let chunk = arena.allocate(size)?;
        arena.memory().word(chunk.offset).store(0, Relaxed);
        // Release: the reader must find that zero, not what the chunk held before.
        arena.memory().word(self.at).store(link_to(chunk), Release);
        let (droppable, filled_at) = self.dropping.leave_chunk();
        let block = std::mem::replace(&mut self.chunk, chunk);
        self.filled.push_back(Chunk { block, link: self.at, droppable, filled_at });
        (self.at, self.end) = (chunk.offset, chunk.offset + chunk.size);
        Ok(())
    }

    /// Frees the chunks that the reader has left.
    pub fn reclaim(&mut self, arena: &mut Arena) {
        // Acquire: the reader's copying out of a chunk is over before it is written again.
        while self.filled.front().is_some_and(|first| arena.memory().word(first.link).load(Acquire) == FOLLOWED)
            && let Some(chunk) = self.filled.pop_front()
        {
            arena.free(chunk.block);
            self.dropping.forget_chunk(chunk.droppable);
            self.chunks_freed += 1;
        }
    }

    /// For a record of at most [`LARGEST_INLINE`] bytes, after `reserve`.
    #[inline]
    pub fn push(&mut self, arena: &Arena, record: &[u8], is_droppable: bool) {
        self.append(
            arena.memory(),
            record,
            (record.len() as u64) << 8 | INLINE | (u64::from(is_droppable) * DROPPABLE),
        );
    }

    /// `index` is this lane's place among the blob's readers. After `reserve`.
    pub fn push_blob(&mut self, arena: &Arena, blob: &Blob, index: usize, is_droppable: bool) {
        // Relaxed: `append` publishes it.
        arena.memory().word(blob.flag(index)).store(self.ticket, Relaxed);
        let reference = [blob.record_offset(), blob.flag(index), usize::from(blob.readers > 1)];
        let bytes = reference.map(|word| (word as u64).to_le_bytes());
        self.append(
            arena.memory(),
            bytes.as_flattened(),
            (blob.length as u64) << 8 | BLOB | (u64::from(is_droppable) * DROPPABLE),
        );
    }

    #[inline(always)]
    fn append(&mut self, memory: &Mapping, body: &[u8], header: u64) {
        let next = self.at + 8 + body.len().next_multiple_of(8);
        assert!(next + 8 <= self.end, "no room was reserved");
        // SAFETY: this writer alone writes its chunk, and the reader keeps out until the header is set.
        unsafe { memory.write(self.at + 8, body) };
        memory.word(next).store(0, Relaxed);
        // Release: publishes the body, and the zero after it.
        memory.word(self.at).store(header, Release);
        self.written += 1;
        // Release: whoever reads this count can read as many records.
        memory.word(self.entry + WRITTEN).store(self.written, Release);
        self.at = next;
    }

    /// Fetches the lines of the next record but one, which the reader's cache may still hold from the chunk's last use.
    #[inline]
    pub fn prepare(&self, arena: &Arena, length: usize) {
        let (mut line, end) = (self.at + 256, (self.at + 320 + length.min(512)).min(self.end));
        while line < end {
            arena.memory().prepare_to_write(line);
            line += 64;
        }
    }

    /// The reader must have let go of the arena. One that has merely left its federation may still be reading.
    pub fn close(self, arena: &mut Arena) {
        arena.lanes -= 1;
        arena.memory().word(self.entry + READER).store(0, Relaxed);
        self.filled.iter().map(|chunk| chunk.block).chain([self.chunk]).for_each(|block| arena.free(block));
    }
}

/// A large record, as its writer keeps it until all its readers are done.
pub struct Blob {
    block: Block,
    readers: usize,
    length: usize,
}

impl Blob {
    pub fn size_for(readers: usize, length: usize) -> usize {
        (8 * readers).next_multiple_of(64) + length
    }

    pub fn write(arena: &mut Arena, readers: usize, length: usize, write: impl FnOnce(&mut [u8])) -> io::Result<Self> {
        let blob = Self { block: arena.allocate(Self::size_for(readers, length))?, readers, length };
        // SAFETY: the block has just been allocated, so no reader has been told of it and nothing else refers to it.
        unsafe { arena.memory().fill(blob.record_offset(), length, write) };
        Ok(blob)
    }

    fn flag(&self, index: usize) -> usize {
        self.block.offset + 8 * index
    }

    fn record_offset(&self) -> usize {
        self.block.offset + Self::size_for(self.readers, 0)
    }

    pub fn is_released_by(&self, arena: &Arena, index: usize) -> bool {
        // Acquire: that reader's reading is over before the block is written again.
        arena.memory().word(self.flag(index)).load(Acquire) == 0
    }

    /// The part of its block that it does not use, and that so takes no memory.
    pub fn slack(&self) -> usize {
        self.block.size - Self::size_for(self.readers, self.length)
    }

    pub fn block(&self) -> Block {
        self.block
    }
}

/// A large record, as a reader holds it.
pub struct BlobView {
    memory: Arc<LeasedMapping>,
    offset: usize,
    length: usize,
    flag: usize,
    ticket: u64,
    pub is_shared: bool,
}

impl BlobView {
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the writer leaves a blob alone until its flag is cleared or the lease ends, both on drop.
        unsafe { self.memory.bytes(self.offset, self.length) }
    }
}

impl Drop for BlobView {
    fn drop(&mut self) {
        // If the lane has been closed, the block may hold something else by now, which must be left alone.
        // Release: pairs with `Blob::is_released_by`.
        _ = self.memory.word(self.flag).compare_exchange(self.ticket, 0, Release, Relaxed);
    }
}

pub enum Taken {
    Nothing,
    Copied,
    Blob(BlobView),
    /// So many records in a row.
    Dropped(u64),
}

pub struct Reader {
    view: ArenaView,
    entry: usize,
    ticket: u64,
    /// Where the chunk begins.
    start: usize,
    /// The next header, which is always within the chunk.
    at: usize,
    end: usize,
    /// Whether it gives back the pages of each chunk that it leaves. The writer does that only when it next calls, so
    /// until then a reader that keeps what it takes would double the memory.
    pub gives_pages_back: bool,
}

impl Reader {
    /// `None` if the arena has no lane to this reader.
    pub fn open(view: ArenaView, seat: usize, reader: u64) -> io::Result<Option<Self>> {
        let entry = seat * DIRECTORY_ENTRY;
        view.memory().touch(entry);
        // Acquire: pairs with `Writer::open`.
        if view.memory().word(entry + READER).load(Acquire) != reader {
            return Ok(None);
        }
        let first = view.memory().word(entry + FIRST_CHUNK).load(Relaxed);
        let ticket = ticket_of(reader);
        let mut lane = Self { view, entry, ticket, start: 0, at: 0, end: 0, gives_pages_back: false };
        let chunk = lane.reach(first)?;
        lane.enter(chunk);
        Ok(Some(lane))
    }

    fn reach(&mut self, packed: u64) -> io::Result<Block> {
        let (offset, size) = ((packed & !0xff) as usize, 1usize.checked_shl(packed as u8 as u32).unwrap_or(0));
        if offset < POOL_START || !(SMALLEST_CHUNK..=LARGEST_CHUNK).contains(&size) {
            return Err(damaged());
        }
        self.view.reach(offset.checked_add(size).ok_or_else(damaged)?).map(|()| Block { offset, size })
    }

    fn enter(&mut self, Block { offset, size }: Block) {
        self.view.memory().touch(offset);
        (self.start, self.at, self.end) = (offset, offset, offset + size);
    }

    /// Whether `take` may have something.
    #[inline]
    pub fn is_ready(&self) -> bool {
        self.view.memory().word(self.at).load(Relaxed) != 0
    }

    /// For a lane that is ready. The lines after the header's then cross while the caller makes its way to `take`.
    #[inline]
    pub fn prepare(&self) {
        [64, 128, 192].into_iter().for_each(|ahead| self.view.memory().prepare_to_read(self.at + ahead));
    }

    pub fn written(&self) -> u64 {
        // Acquire: pairs with `Writer::append`.
        self.view.memory().word(self.entry + WRITTEN).load(Acquire)
    }

    /// Takes the next record: a small one into `copy`, a large one in place.
    #[inline]
    pub fn take(&mut self, copy: &mut Vec<u8>) -> io::Result<Taken> {
        // Acquire: pairs with the writer's setting of a header.
        let mut header = self.view.memory().word(self.at).load(Acquire);
        if header & 0xff == LINK {
            header = self.follow_links(header)?;
        }
        let length = (header >> 8) as usize;
        match header & KIND {
            0 if header == 0 => Ok(Taken::Nothing),
            INLINE => {
                let body = self.advance(length)?;
                self.view.memory().read(body, length, copy);
                Ok(Taken::Copied)
            }
            BLOB => self.take_blob(length).map(Taken::Blob),
            DROPPED => self.advance(0).map(|_| Taken::Dropped(header >> 8)),
            _ => Err(damaged()),
        }
    }

    /// Returns the first header that is no link.
    #[cold]
    fn follow_links(&mut self, mut header: u64) -> io::Result<u64> {
        while header & 0xff == LINK {
            let next = self.reach(header >> 8)?;
            if self.gives_pages_back && self.end - self.start == LARGEST_CHUNK {
                // SAFETY: all before the link has been taken, and the writer keeps out until that is marked.
                unsafe { self.view.memory().discard_pages_within(self.start, self.at - self.start) };
            }
            // Release: pairs with `Writer::reclaim`. Acquire: the writer may have put another link in its place.
            header = match self.view.memory().word(self.at).compare_exchange(header, FOLLOWED, AcqRel, Acquire) {
                Ok(_) => {
                    self.enter(next);
                    self.view.memory().word(self.at).load(Acquire)
                }
                Err(replaced) => replaced,
            };
        }
        Ok(header)
    }

    /// Steps over an item, and returns where its body is.
    #[inline]
    fn advance(&mut self, length: usize) -> io::Result<usize> {
        let (body, next) = (self.at + 8, self.at + 8 + length.next_multiple_of(8));
        if next + 8 > self.end {
            return Err(damaged());
        }
        self.at = next;
        Ok(body)
    }

    fn take_blob(&mut self, length: usize) -> io::Result<BlobView> {
        let body = self.advance(BLOB_REFERENCE)?;
        let [offset, flag, shared] = [0, 8, 16].map(|word| self.view.memory().word(body + word).load(Relaxed) as usize);
        if !(POOL_START..offset).contains(&flag) || !flag.is_multiple_of(8) || !offset.is_multiple_of(8) {
            return Err(damaged());
        }
        self.view.reach(offset.checked_add(length).ok_or_else(damaged)?)?;
        let memory = self.view.share();
        Ok(BlobView { memory, offset, length, flag, ticket: self.ticket, is_shared: shared != 0 })
    }
}
