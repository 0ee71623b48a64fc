//! The port's lanes to and from other hosts. Each has two ways. A lone, small record goes straight to the receiver, if
//! there is a direct connection. All else is written to the node, which relays it: bursts, which the node bundles, and
//! sends even if the federate never calls again; records for many, which cross the network once for each host; and
//! time-stamped ones, which the nodes must count.
//!
//! The reliable records of a lane are numbered, and the receiver puts them back in order. Direct ones carry their
//! numbers. Relayed ones are counted, and a note in between says when the count skips.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::burst::Burst;
use super::*;
use crate::transport::direct::{DirectAddress, LARGEST_BODY};
use protocol::lbts::host::Promise;
use protocol::wire::compact::{self, Compact};
use protocol::wire::slot::{self, RemoteBounds};
use protocol::wire::{data, uplink};
use shm::board::REMOTE_REGISTER;
use shm::register;

/// How long a departed sender's direct connection is waited for to close. One that was resigned while it was stopped,
/// or whose host is cut off, leaves it open.
const LINGER: Duration = Duration::from_millis(250);

/// Sorts a reliable record after the best-effort ones that were sent before it.
const RELIABLE: u64 = u64::MAX;

#[derive(Default)]
pub(super) struct Remote {
    lanes: FxHashMap<Peer, Lane>,
    /// The senders with records set aside.
    waiting: Vec<Peer>,
    pub channel: u64,
    /// What the node was last told that the records are for.
    addressed: (u64, Vec<Peer>),
    burst: Burst,
    /// Whether the latest record came straight from its sender, and nothing has gone by the node since.
    pub is_direct: bool,
    /// The nodes' latest result as a promise, with its version.
    promise: Option<(u64, Vec<u64>)>,
    /// Boxed, since each send takes it out.
    scratch: Option<Box<Scratch>>,
}

#[derive(Default)]
struct Scratch {
    record: Vec<u8>,
    compact: Vec<u8>,
    frame: Vec<u8>,
    readers: Vec<Peer>,
    relayed: Vec<Peer>,
}

#[derive(Default)]
pub(super) struct Lane {
    /// The number of the next reliable record to be sent, and the number that the receiver will give the next relayed one.
    sent: u64,
    relay_sent: u64,
    pub lossy_sent: u64,

    /// The number of the next reliable record to be handed over, and that of the next relayed one.
    next: u64,
    relay_next: u64,
    pub lossy_received: u64,
    /// How many records have been taken from the node's lane, and how many handed over.
    taken: u64,
    handed_over: u64,
    set_aside: BTreeMap<(u64, u64), Payload>,
    /// Since when the node has had no more, and whether the direct connection has none either.
    ending: Option<Instant>,
    has_ended: bool,
}

impl Lane {
    /// At least the count of records that can be had by now, given how many the node has written.
    pub fn arrived(&self, written: u64) -> u64 {
        self.handed_over + self.set_aside.len() as u64 + written.saturating_sub(self.taken)
    }

    /// Accounts for a record whose turn has come. False if it is a repeat.
    fn hand_over(&mut self, (number, order): (u64, u64)) -> bool {
        match order {
            RELIABLE if number < self.next => return false,
            RELIABLE => self.next = number + 1,
            _ => self.lossy_received += 1,
        }
        self.handed_over += 1;
        true
    }

    fn next_set_aside(&mut self, skips_gaps: bool) -> Option<Payload> {
        loop {
            let first = self.set_aside.first_entry().filter(|first| skips_gaps || first.key().0 <= self.next)?;
            let (place, payload) = first.remove_entry();
            if self.hand_over(place) {
                return Some(payload);
            }
        }
    }
}

impl Remote {
    /// Takes in what has come directly, and appends those who have records set aside.
    pub fn poll(&mut self, direct: Option<&mut Direct>, senders: &mut Vec<Peer>) {
        if let Some(direct) = direct {
            direct.poll(|sender, frame| self.take_frame(Peer(sender), frame).is_some());
        }
        self.waiting.retain(|sender| self.lanes.get(sender).is_some_and(|lane| !lane.set_aside.is_empty()));
        senders.extend(&self.waiting);
        self.burst.tick(!senders.is_empty());
    }

    fn take_frame(&mut self, sender: Peer, frame: &[u8]) -> Option<()> {
        let (number, copy) = expand(frame)?;
        self.set_aside(sender, (number, RELIABLE), Payload { copy, loan: None });
        self.is_direct = true;
        Some(())
    }

    fn set_aside(&mut self, sender: Peer, place: (u64, u64), payload: Payload) {
        self.lanes.entry(sender).or_default().set_aside.insert(place, payload);
        if !self.waiting.contains(&sender) {
            self.waiting.push(sender);
        }
    }

    pub fn forget(&mut self, peer: Peer) {
        self.lanes.remove(&peer);
    }
}

fn expand(mut frame: &[u8]) -> Option<(u64, Vec<u8>)> {
    let (number, compact) =
        (compact::take_number(&mut frame).filter(|&number| number < u64::MAX)?, Compact::check(frame)?);
    let mut record = vec![0; compact.length()];
    compact.expand(&mut record);
    Some((number, record))
}

impl HostPort {
    #[inline]
    fn remote(&mut self) -> &mut Remote {
        self.remote.get_or_insert_default()
    }

    #[inline]
    fn lane(&mut self, peer: Peer) -> &mut Lane {
        self.remote().lanes.entry(peer).or_default()
    }

    pub(super) fn remote_lane(&self, peer: Peer) -> Option<&Lane> {
        self.remote.as_ref()?.lanes.get(&peer)
    }

    /// Whether the node may need a core before the federate gets what it is waiting for.
    #[inline]
    pub(in crate::runtime) fn may_await_node(&self, awaits_grant: bool) -> bool {
        self.remote.as_ref().is_some_and(|remote| awaits_grant || !remote.is_direct)
    }

    /// For receivers of whom some are on other hosts.
    #[inline(never)]
    pub(super) fn send_across(
        &mut self,
        receivers: &[Peer],
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
    ) -> Result<()> {
        let mut scratch = self.remote().scratch.take().unwrap_or_default();
        scratch.readers.clear();
        scratch.relayed.clear();
        for &receiver in receivers {
            if self.is_remote(receiver) { &mut scratch.relayed } else { &mut scratch.readers }.push(receiver);
        }
        let may_go_directly = self.direct.is_some()
            && length <= LARGEST_BODY
            && scratch.relayed.len() <= self.settings.most_direct_receivers
            && self.remote().burst.count(Instant::now());

        let outcome = if may_go_directly {
            scratch.record.resize(length, 0);
            write(&mut scratch.record, <[u8]>::copy_from_slice);
            self.send_directly(&mut scratch);
            let Scratch { record, readers, relayed, .. } = &mut *scratch;
            self.relay(relayed, readers, length, |place, copy| copy(place, record))
        } else {
            self.relay(&scratch.relayed, &mut scratch.readers, length, write)
        };
        self.remote().scratch = Some(scratch);
        outcome
    }

    /// Leaves in `relayed` those whom it has not reached.
    fn send_directly(&mut self, Scratch { record, compact, frame, relayed, .. }: &mut Scratch) {
        let (Some(direct), Some(remote)) = (&mut self.direct, &mut self.remote) else { return };
        compact.clear();
        if data::is_stamped(record) || data::is_lossy(record) || compact::compress(record, compact).is_none() {
            return;
        }
        relayed.retain(|&receiver| {
            let lane = remote.lanes.entry(receiver).or_default();
            frame.clear();
            compact::put_number(frame, lane.sent);
            frame.extend_from_slice(compact);
            let address = || DirectAddress::from_words(self.board.seat(seat_of(receiver.0)).occupancy.0.direct());
            let is_sent = direct.offer(self.peer.0, receiver.0, address, frame);
            lane.sent += u64::from(is_sent);
            !is_sent
        });
    }

    /// Writes one record for the `readers` on this host and, through the node, for `relayed`.
    fn relay(
        &mut self,
        relayed: &[Peer],
        readers: &mut Vec<Peer>,
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
    ) -> Result<()> {
        if relayed.is_empty() {
            return if readers.is_empty() { Ok(()) } else { self.post(readers, length, write) };
        }
        for &receiver in relayed {
            let number = self.lane(receiver).sent;
            self.number_next(receiver, number)?;
        }
        self.remote().is_direct = false;
        self.address(relayed)?;
        readers.push(NODE);
        let mut is_lossy = false;
        self.post(readers, length, |place, copy| {
            write(place, copy);
            is_lossy = data::is_lossy(place);
        })?;
        self.wake_node();
        for &receiver in relayed {
            let lane = self.lane(receiver);
            *if is_lossy { &mut lane.lossy_sent } else { &mut lane.sent } += 1;
            lane.relay_sent = lane.sent;
        }
        Ok(())
    }

    /// Makes sure that the receiver gives the next relayed record this number.
    #[inline]
    fn number_next(&mut self, receiver: Peer, number: u64) -> Result<()> {
        if self.lane(receiver).relay_sent != number {
            self.address(&[receiver])?;
            self.post(&[NODE], uplink::SEQUENCE_LENGTH, |place, _| uplink::write_sequence(number, place))?;
            self.lane(receiver).relay_sent = number;
        }
        Ok(())
    }

    #[inline]
    fn address(&mut self, receivers: &[Peer]) -> Result<()> {
        let Remote { channel, addressed, .. } = self.remote();
        let channel = *channel;
        if (channel, receivers) != (addressed.0, &addressed.1[..]) {
            self.post(&[NODE], uplink::addresses_length(receivers), |place, _| {
                uplink::write_addresses(receivers, channel, place)
            })?;
            let addressed = &mut self.remote().addressed;
            addressed.0 = channel;
            receivers.clone_into(&mut addressed.1);
        }
        Ok(())
    }

    /// Relays what may have been lost with direct connections that have failed.
    pub fn mend_direct_lanes(&mut self) -> Result<()> {
        let Some(direct) = &mut self.direct else { return Ok(()) };
        let failed = direct.failed();
        // An entry that this federate is to act on may be waiting for these.
        self.remote.iter_mut().for_each(|remote| remote.poll(Some(direct), &mut Vec::new()));
        self.relay_instead(failed)
    }

    pub(super) fn relay_instead(&mut self, receivers: Vec<u64>) -> Result<()> {
        for receiver in receivers.into_iter().map(Peer) {
            let frames = self.direct.as_mut().map(|direct| direct.close_to(receiver.0)).unwrap_or_default();
            for (number, record) in frames.iter().filter_map(|frame| expand(frame)) {
                self.number_next(receiver, number)?;
                self.address(&[receiver])?;
                self.post(&[NODE], record.len(), |place, copy| copy(place, &record))?;
                self.lane(receiver).relay_sent = number + 1;
                self.wake_node();
            }
        }
        Ok(())
    }

    pub(super) fn receive_across(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool> {
        loop {
            if let Some(next) = self.lane(sender).next_set_aside(false) {
                *payload = next;
                return Ok(true);
            }
            if !self.take(sender, payload)? {
                let lane = self.lane(sender);
                let has_ended = lane.has_ended;
                return Ok(lane.next_set_aside(has_ended).map(|next| *payload = next).is_some());
            }
            self.remote().is_direct = false;
            let lane = self.lane(sender);
            lane.taken += 1;
            if let Some(number) = uplink::read_sequence(payload) {
                lane.relay_next = number.min(u64::MAX / 2);
                continue;
            }
            let place = (lane.relay_next, if data::is_lossy(payload) { lane.taken } else { RELIABLE });
            lane.relay_next += u64::from(place.1 == RELIABLE);
            if place.0 > lane.next {
                // What it waits for has most likely reached this host by now.
                let remote = self.remote.get_or_insert_default();
                remote.set_aside(sender, place, std::mem::take(payload));
                remote.poll(self.direct.as_mut(), &mut Vec::new());
            } else if lane.hand_over(place) {
                return Ok(true);
            }
            payload.loan = None;
        }
    }

    /// Whether a record has been set aside for one that has yet to come.
    pub(super) fn has_gap(&self, sender: Peer) -> bool {
        self.remote_lane(sender).is_some_and(|lane| !lane.set_aside.is_empty())
    }

    pub(super) fn has_ended_across(&mut self, sender: Peer) -> bool {
        // Acquire: the node writes the last record first.
        if self.seat(sender).occupancy.0.has_ended.load(Acquire) == 0 && !self.has_lost_seat(sender) {
            return false;
        }
        self.remote.get_or_insert_default().poll(self.direct.as_mut(), &mut Vec::new());
        let is_open = self.direct.as_ref().is_some_and(|direct| direct.hears_from(sender.0));
        let lane = self.lane(sender);
        lane.has_ended |= !is_open || lane.ending.get_or_insert_with(Instant::now).elapsed() >= LINGER;
        lane.has_ended
    }

    /// The one promise that stands for all regulators on other hosts.
    pub(super) fn read_remote_promise(&mut self, words: &mut [u64]) -> (usize, u64) {
        let (register, remote) = (&self.board.header().remote_bounds, self.remote.get_or_insert_default());
        while remote.promise.as_ref().is_none_or(|(version, _)| *version != register.version()) {
            let expected = register.version();
            let mut result = vec![0; register::Register::<REMOTE_REGISTER>::length_at(expected)];
            if register.read(&mut result).1 == expected {
                let promise = RemoteBounds::bound(&result, &self.settings.axis)
                    .map(|unconditional| Promise { unconditional, conditional: None });
                let packed = promise.map(|promise| slot::pack_promise(&promise, &mut [0; PROMISE_WORDS]).to_vec());
                remote.promise = Some((expected, packed.unwrap_or_default()));
            }
        }
        let packed = remote.promise.as_ref().map_or(&[][..], |(_, packed)| packed);
        words[..packed.len()].copy_from_slice(packed);
        (packed.len(), 0)
    }
}
