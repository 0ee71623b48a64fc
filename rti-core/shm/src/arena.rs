//! A writer's shared memory: a directory with an entry for the lane to each seat, then a pool of blocks.
//!
//! The file is large and sparse. Each side maps only as much as it has needed so far, so that a federate with hundreds
//! of peers, or under a limit on address space, has room.

use std::io;
use std::ops::Deref;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use super::board::SEATS;
use super::memory::{self, Mapping, PAGE};

/// The writer's half and the reader's half have a cache line each.
pub const DIRECTORY_ENTRY: usize = 128;
pub const POOL_START: usize = SEATS * DIRECTORY_ENTRY;

const FILE_SIZE: usize = 1 << 40;
const FIRST_MAPPING: usize = 8 << 20;
/// Free blocks beyond this go back to the system, so that a burst does not keep its memory.
const MOST_KEPT_FREE: usize = 32 << 20;

/// Whatever tells a writer, by being dropped, that its reader has no more use for the arena.
pub type Lease = Arc<dyn Send + Sync>;

/// An arena as either side sees it.
pub struct ArenaView {
    mapping: Arc<LeasedMapping>,
}

/// A blob shares this, and so keeps its reader's lease at no further cost.
pub struct LeasedMapping {
    mapping: Mapping,
    lease: Option<Lease>,
}

impl Deref for LeasedMapping {
    type Target = Mapping;

    #[inline]
    fn deref(&self) -> &Mapping {
        &self.mapping
    }
}

impl ArenaView {
    pub fn open(file: impl AsFd) -> io::Result<Self> {
        Self::open_with(file, None)
    }

    /// The lease is kept until the view, and every blob that was taken through it, has been dropped.
    pub fn open_with(file: impl AsFd, lease: Option<Lease>) -> io::Result<Self> {
        let mut view = Self { mapping: Arc::new(LeasedMapping { mapping: Mapping::new(file, FIRST_MAPPING)?, lease }) };
        view.reach(POOL_START)?;
        Ok(view)
    }

    #[inline]
    pub fn memory(&self) -> &Mapping {
        &self.mapping
    }

    /// For a blob, which may outlive the view.
    #[inline]
    pub(super) fn share(&self) -> Arc<LeasedMapping> {
        self.mapping.clone()
    }

    /// Makes sure that everything up to `end` is mapped.
    #[inline]
    pub fn reach(&mut self, end: usize) -> io::Result<()> {
        if end > self.mapping.length() { self.grow(end) } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self, end: usize) -> io::Result<()> {
        const { assert!(PAGE <= POOL_START) };
        // SAFETY: the old mapping is replaced here. Only blobs keep it, and they lie in the pool.
        let mapping = unsafe { self.mapping.reaching(end) }?;
        self.mapping = Arc::new(LeasedMapping { mapping, lease: self.mapping.lease.clone() });
        Ok(())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub offset: usize,
    /// A power of two.
    pub size: usize,
}

/// The writer's side, which alone allocates.
pub struct Arena {
    pub view: ArenaView,
    /// Where the part of the pool begins that has never been used.
    end: usize,
    /// By the log of their size: blocks that still have their pages, and those that have given them back.
    warm: [Vec<usize>; 41],
    cold: [Vec<usize>; 41],
    warm_bytes: usize,
    pub most_kept_free: usize,
    /// The sum of the blocks that have been allocated.
    pub bytes_in_use: usize,
    /// Whether anything has been allocated since `rest` was last called.
    is_in_use: bool,
    /// How many lanes are open.
    pub lanes: usize,
}

impl Arena {
    /// The descriptor is for the readers.
    pub fn create() -> io::Result<(Self, OwnedFd)> {
        let file = memory::create("tactus-arena", FILE_SIZE.min(memory::largest_file()).max(2 * POOL_START))?;
        let (warm, cold) = (std::array::from_fn(|_| Vec::new()), std::array::from_fn(|_| Vec::new()));
        let view = ArenaView::open(&file)?;
        let (end, most_kept_free, (warm_bytes, bytes_in_use, is_in_use, lanes)) =
            (POOL_START, MOST_KEPT_FREE, Default::default());
        Ok((Self { view, end, warm, cold, warm_bytes, most_kept_free, bytes_in_use, is_in_use, lanes }, file))
    }

    #[inline]
    pub fn memory(&self) -> &Mapping {
        self.view.memory()
    }

    /// Whether allocating `size` bytes would touch no new page.
    pub fn has_warm(&self, size: usize) -> bool {
        self.warm.get(size.next_power_of_two().ilog2() as usize).is_some_and(|blocks| !blocks.is_empty())
    }

    /// The block that was freed last, whose lines are the likeliest to be in a cache.
    pub fn allocate(&mut self, size: usize) -> io::Result<Block> {
        self.find_block(size).inspect(|block| self.bytes_in_use += block.size)
    }

    fn find_block(&mut self, size: usize) -> io::Result<Block> {
        self.is_in_use = true;
        let size = size.next_power_of_two();
        let class = size.ilog2() as usize;
        if let Some(offset) = self.warm.get_mut(class).and_then(Vec::pop) {
            self.warm_bytes -= size;
            return Ok(Block { offset, size });
        }
        if let Some(offset) = self.cold.get_mut(class).and_then(Vec::pop) {
            return Ok(Block { offset, size });
        }
        // Aligned, so that discarding a block never takes a neighbour with it.
        let offset = self.end.next_multiple_of(size.min(PAGE));
        if offset + size > self.memory().file_size() {
            return Err(io::Error::other("this process's shared memory is full"));
        }
        self.view.reach(offset + size)?;
        self.end = offset + size;
        Ok(Block { offset, size })
    }

    /// No reader may have a use for the block any longer.
    pub fn free(&mut self, Block { offset, size }: Block) {
        let class = size.ilog2() as usize;
        self.bytes_in_use -= size;
        if size < PAGE || self.warm_bytes + size <= self.most_kept_free {
            self.warm_bytes += size;
            self.warm[class].push(offset);
        } else {
            self.discard(offset, class);
        }
    }

    /// For now and then. Gives back all free memory if none has been needed since the last time, and returns whether
    /// none is left to give.
    pub fn rest(&mut self) -> bool {
        let classes = PAGE.ilog2() as usize..self.warm.len();
        if !std::mem::take(&mut self.is_in_use) {
            for class in classes.clone() {
                self.warm_bytes -= self.warm[class].len() << class;
                std::mem::take(&mut self.warm[class]).into_iter().for_each(|offset| self.discard(offset, class));
            }
        }
        self.warm[classes].iter().all(Vec::is_empty)
    }

    fn discard(&mut self, offset: usize, class: usize) {
        // SAFETY: the block is free, so nothing refers to it.
        unsafe { self.memory().discard(offset, 1 << class) };
        self.cold[class].push(offset);
    }
}
