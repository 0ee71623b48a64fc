//! The ordered log. Each entry is addressed to one federate and handed over at once, so there is nothing to trim.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::model::{FederateHandle, Peer, Text};
use crate::wire::control::{Announcement, Entry, LaneCount, Member, Notice};

/// Work for whoever keeps the saves, who answers with `save_written` or `save_read`.
pub enum StoreJob {
    Write { label: Text, body: Vec<u8> },
    Read { label: Text },
}

/// To be acted on in the order of its fields.
#[derive(Default)]
pub struct Output {
    /// Those who are members no longer.
    pub departed: Vec<Peer>,
    /// Those whose part in time management has been set.
    pub roles: Vec<Member>,
    /// Whether a restore has begun or ceased to change the federates' times.
    pub times_restored: bool,
    pub entries: Vec<(Peer, Entry)>,
    pub jobs: Vec<StoreJob>,
}

#[derive(Default)]
pub(super) struct Log {
    pub position: u64,
    pub output: Output,
    /// Whose request the present event is.
    author: Option<Peer>,
    peers: BTreeMap<FederateHandle, Peer>,
    readers: FxHashMap<Peer, Reader>,
}

struct Reader {
    handle: FederateHandle,
    /// The data that was sent to it before the events so far, and that its next entry must therefore wait for.
    due: BTreeMap<Peer, u64>,
}

impl Log {
    pub fn begin_event(&mut self) {
        (self.position, self.author) = (self.position + 1, None);
    }

    pub fn add_reader(&mut self, handle: FederateHandle, peer: Peer) {
        self.peers.insert(handle, peer);
        self.readers.insert(peer, Reader { handle, due: BTreeMap::new() });
    }

    /// Tells all the others.
    pub fn remove_reader(&mut self, federate: FederateHandle) {
        if let Some(peer) = self.peers.remove(&federate) {
            self.readers.remove(&peer);
            self.output.departed.push(peer);
            self.tell_all(&Notice::Departed { federate, peer, has_resigned: self.author == Some(peer) });
        }
    }

    /// Gives each reader the handle that `renamed` has for its present one.
    pub fn rename_readers(&mut self, renamed: &BTreeMap<FederateHandle, FederateHandle>) {
        self.readers.values_mut().for_each(|reader| reader.handle = renamed[&reader.handle]);
        self.peers = self.readers.iter().map(|(peer, reader)| (reader.handle, *peer)).collect();
    }

    pub fn handle_of(&self, peer: Peer) -> Option<FederateHandle> {
        self.readers.get(&peer).map(|reader| reader.handle)
    }

    pub fn peer_of(&self, handle: FederateHandle) -> Option<Peer> {
        self.peers.get(&handle).copied()
    }

    pub fn note_sent(&mut self, sender: Peer, sent: Vec<LaneCount>) {
        self.author = Some(sender);
        for (receiver, count) in sent {
            if let Some(reader) = self.readers.get_mut(&receiver) {
                reader.due.insert(sender, count);
            }
        }
    }

    pub fn tell_peer(&mut self, peer: Peer, notice: Notice) {
        // A reply says nothing of what others have sent, and across hosts later entries can overtake it.
        let reader = self.readers.get_mut(&peer).filter(|_| !matches!(notice, Notice::Reply(_)));
        let due = reader.map(|reader| std::mem::take(&mut reader.due));
        let after = due.into_iter().flatten().collect();
        self.output.entries.push((peer, Entry { position: self.position, after, notice }));
    }

    pub fn tell(&mut self, federate: FederateHandle, notice: Notice) {
        if let Some(peer) = self.peer_of(federate) {
            self.tell_peer(peer, notice);
        }
    }

    /// Makes data that follows this event come after the data that was sent to `federate` before it, though there is
    /// nothing to tell that federate.
    pub fn order_data_for(&mut self, federate: FederateHandle) {
        if self.peer_of(federate).and_then(|peer| self.readers.get(&peer)).is_some_and(|reader| !reader.due.is_empty())
        {
            self.tell(federate, Notice::Nothing);
        }
    }

    pub fn announce(&mut self, federate: FederateHandle, announcement: Announcement) {
        self.tell(federate, Notice::Announcement(announcement));
    }

    pub fn tell_all(&mut self, notice: &Notice) {
        for peer in self.peers.values().copied().collect::<Vec<_>>() {
            self.tell_peer(peer, notice.clone());
        }
    }
}
