//! Entries whose turn has not come: the first waits for data, or for the federate to take the callbacks before it.
//! They are kept encoded, in which form a million take some tens of megabytes.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::model::{ObjectHandle, Result, Text, exception};
use crate::wire::control::{Announcement, AttributeNews, CheckpointNotice, Entry, Notice};
use crate::wire::encode_into;

const BLOCK: usize = 64 << 10;

/// An entry, and whether even the part of it that others have at once has been left for its turn.
pub type Turn = (Entry, bool);

#[derive(Default)]
pub(super) struct Deferred {
    first: Option<Box<Turn>>,
    /// The rest, and how much of the first block has been read.
    blocks: VecDeque<Vec<u8>>,
    read: usize,
    bytes: u64,
    /// How many of them bear on what may be granted, and how many are a snapshot or follow one.
    about_time: usize,
    snapshots: usize,
    /// The federate's own calls have made void the discoveries of these that lie before a place in the log.
    // The standard hasher asks for random bytes, in a call at which a thread can be cancelled.
    void: FxHashMap<Subject, u64>,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Subject {
    Object(ObjectHandle),
    Name(Text),
}

fn counts_of((entry, is_whole): &Turn) -> (usize, usize) {
    use CheckpointNotice::{LoadSnapshot, TakeSnapshot};
    let is_snapshot =
        *is_whole || matches!(entry.notice, Notice::Checkpoint(TakeSnapshot { .. } | LoadSnapshot { .. }));
    let is_about_time = matches!(
        entry.notice,
        Notice::Member(_) | Notice::Departed { .. } | Notice::AwaitReplays(_) | Notice::Checkpoint(_)
    );
    ((is_about_time || is_snapshot).into(), is_snapshot.into())
}

impl Deferred {
    #[inline]
    pub fn first(&self) -> Option<&Entry> {
        self.first.as_deref().map(|(entry, _)| entry)
    }

    #[inline]
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    #[inline]
    pub fn is_about_time(&self) -> bool {
        self.about_time > 0
    }

    pub fn has_snapshot(&self) -> bool {
        self.snapshots > 0
    }

    pub fn push(&mut self, turn: Turn) -> Result<()> {
        let (about_time, snapshots) = counts_of(&turn);
        (self.about_time, self.snapshots) = (self.about_time + about_time, self.snapshots + snapshots);
        if self.first.is_none() {
            self.first = Some(Box::new(turn));
            return Ok(());
        }
        // With some to spare, so that few entries make a block grow.
        if self.blocks.back().is_none_or(|block| block.len() + BLOCK / 64 > BLOCK) {
            let mut block = Vec::new();
            block
                .try_reserve_exact(BLOCK)
                .map_err(|_| exception!(RTIinternalError, "this process is out of memory"))?;
            self.blocks.push_back(block);
            self.bytes += BLOCK as u64;
        }
        if let Some(block) = self.blocks.back_mut() {
            let capacity = block.capacity();
            encode_into(&turn, block);
            self.bytes += (block.capacity() - capacity) as u64;
        }
        Ok(())
    }

    pub fn pop(&mut self) -> Option<Turn> {
        let mut turn = match self.decode_next() {
            Some(next) => std::mem::replace(&mut **self.first.as_mut()?, next),
            None => *self.first.take()?,
        };
        let (about_time, snapshots) = counts_of(&turn);
        (self.about_time, self.snapshots) = (self.about_time - about_time, self.snapshots - snapshots);
        if !self.void.is_empty() && self.is_void(&turn.0) {
            turn.0.notice = Notice::Nothing;
        }
        if self.first.is_none() {
            *self = Self::default();
        }
        Some(turn)
    }

    fn decode_next(&mut self) -> Option<Turn> {
        let block = self.blocks.front()?;
        let (turn, rest) = postcard::take_from_bytes(&block[self.read..]).expect("it was encoded here");
        self.read = block.len() - rest.len();
        if rest.is_empty() {
            (self.bytes, self.read) = (self.bytes - block.capacity() as u64, 0);
            self.blocks.pop_front();
        }
        Some(turn)
    }

    /// Makes void the discoveries, and for an object its scope advisories too, that lie before `position`.
    pub fn make_void(&mut self, subject: Subject, position: u64) {
        let Some(first) = self.first().map(|first| first.position) else { return };
        // Only when the table would have to grow, which pays for the pass.
        if self.void.len() == self.void.capacity() {
            self.void.retain(|_, position| *position > first);
            self.void.reserve(self.void.len());
        }
        self.void.insert(subject, position);
    }

    fn is_void(&self, entry: &Entry) -> bool {
        let is_void = |subject| self.void.get(&subject).is_some_and(|position| entry.position < *position);
        match &entry.notice {
            Notice::Discover { object, name, .. } => {
                is_void(Subject::Object(*object)) || name.clone().map(Subject::Name).is_some_and(is_void)
            }
            Notice::Announcement(Announcement::About { object, news, .. }) => {
                matches!(news, AttributeNews::InScope | AttributeNews::OutOfScope) && is_void(Subject::Object(*object))
            }
            _ => false,
        }
    }
}
