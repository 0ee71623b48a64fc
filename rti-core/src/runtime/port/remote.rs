//! The port's ways to and from other hosts.

use std::time::Instant;

use protocol::cluster::board::NODE;
use protocol::cluster::{RemoteLanes, Ways};
use protocol::model::{Peer, Result};
use protocol::wire::cluster::DirectAddress;
use protocol::wire::data::{self, Copier, Payload};
use shm::board::REMOTE_REGISTER;
use shm::register::Register;
use shm::seat_of;
use shm::sync::Ordering::Acquire;

use super::HostPort;
use crate::runtime::calls::{Call, memory_failed};
use net::direct::LARGEST_BODY;

impl Ways for HostPort {
    /// One whose seat has passed on has no lane here, but may have sent directly.
    #[inline]
    fn is_on_another_host(&self, peer: Peer) -> bool {
        self.seat(peer).occupancy.0.is_remote() || self.has_lost_seat(peer)
    }

    #[inline(always)]
    fn post(&mut self, readers: &[Peer], length: usize, write: impl FnOnce(&mut [u8], Copier)) -> Result<()> {
        let readers = readers.iter().map(|peer| peer.0);
        self.outbound.post(&self.board, self.peer.0, readers, length, write, data::is_lossy).map_err(memory_failed)
    }

    /// The caller has fenced since it put its news on the board. A lost node shows at the next `check`.
    #[inline]
    fn wake_node(&mut self) {
        if self.seat(NODE).doorbell.take_sleeper() {
            _ = self.connection.send(&Call::Wake, &[]);
        }
    }

    #[inline(always)]
    fn take(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool> {
        self.take_from_lane(sender, payload)
    }

    #[inline]
    fn may_go_directly(&mut self, receivers: usize, length: usize) -> bool {
        self.direct.is_some()
            && length <= LARGEST_BODY
            && receivers <= self.settings.most_direct_receivers
            && self.burst.count(Instant::now())
    }

    fn offer(&mut self, receiver: Peer, frame: &[u8]) -> bool {
        let address = || DirectAddress::from_words(self.board.seat(seat_of(receiver.0)).occupancy.0.direct());
        self.direct.as_mut().is_some_and(|direct| {
            direct.offer(self.peer.0, receiver.0, || address().map(|it| (it.address, it.key, it.has_rdma)), frame)
        })
    }

    fn poll_direct(&mut self, mut take: impl FnMut(Peer, &[u8]) -> bool) {
        self.direct.iter_mut().for_each(|direct| direct.poll(|sender, frame| take(Peer(sender), frame)));
    }
}

impl HostPort {
    #[inline(never)]
    pub(super) fn across<R>(&mut self, act: impl FnOnce(&mut RemoteLanes, &mut Self) -> R) -> R {
        let mut remote = self.remote.take().unwrap_or_default();
        let outcome = act(&mut remote, self);
        self.remote = Some(remote);
        outcome
    }

    /// Whether the node may need a core before the federate gets what it is waiting for.
    #[inline]
    pub(in crate::runtime) fn may_await_node(&self, awaits_grant: bool) -> bool {
        self.remote.as_ref().is_some_and(|remote| awaits_grant || !remote.is_direct)
    }

    /// Relays what may have been lost with direct connections that have failed.
    pub fn mend_direct_lanes(&mut self) -> Result<()> {
        let Some(failed) = self.direct.as_mut().map(|direct| direct.failed()) else { return Ok(()) };
        if self.remote.is_some() {
            // An entry that this federate is to act on may be waiting for these.
            self.across(|remote, port| _ = remote.poll(port));
        }
        self.relay_instead(failed)
    }

    pub(super) fn relay_instead(&mut self, receivers: Vec<u64>) -> Result<()> {
        receivers.into_iter().try_for_each(|receiver| {
            let frames = self.direct.as_mut().map(|direct| direct.close_to(receiver)).unwrap_or_default();
            self.across(|remote, port| remote.relay_instead(port, Peer(receiver), &frames))
        })
    }

    pub(super) fn has_ended_across(&mut self, sender: Peer) -> bool {
        // Acquire: the node writes the last record first.
        let has_relayed_all = self.seat(sender).occupancy.0.has_ended.load(Acquire) != 0 || self.has_lost_seat(sender);
        has_relayed_all
            && self.across(|remote, port| {
                remote.poll(port);
                let is_open = port.direct.as_ref().is_some_and(|direct| direct.hears_from(sender.0));
                remote.has_ended(sender, is_open, port.joined_at.elapsed())
            })
    }

    pub(super) fn read_remote_promise(&mut self, words: &mut [u64]) -> (usize, u64) {
        let register = &self.board.header().remote_bounds;
        let read = || loop {
            let expected = register.version();
            let mut bounds = vec![0; Register::<REMOTE_REGISTER>::length_at(expected)];
            if register.read(&mut bounds).1 == expected {
                break (bounds, expected);
            }
        };
        let promise = self.remote.get_or_insert_default().promise(register.version(), read, &self.settings.axis);
        words[..promise.len()].copy_from_slice(promise);
        (promise.len(), 0)
    }
}
