//! A federate's lanes to and from other hosts. Each has two ways. A lone, small record goes straight to the receiver, if
//! there is a direct connection. All else is written to the node, which relays it: bursts, which the node bundles, and
//! sends even if the federate never calls again; records for many, which cross the network once for each host; and
//! time-stamped ones, which the nodes must count.
//!
//! The reliable records of a lane are numbered, and the receiver puts them back in order. Direct ones carry their
//! numbers. Relayed ones are counted, and a note in between says when the count skips.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};
use std::time::Duration;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::board::NODE;
use crate::lbts::host::Promise;
use crate::model::{Peer, Result, TimeAxis};
use crate::wire::compact::{self, Compact};
use crate::wire::data::{self, Copier, Payload};
use crate::wire::slot::{self, PROMISE_WORDS, RemoteBounds};
use crate::wire::uplink;

/// How long a departed sender's direct connection is waited for to close. One that was resigned while it was stopped,
/// or whose host is cut off, leaves it open.
const LINGER: Duration = Duration::from_millis(250);

/// Sorts a reliable record after the best-effort ones that were sent before it.
const RELIABLE: u64 = u64::MAX;

/// The lanes in this host's memory, and the direct connections.
pub trait Ways {
    fn is_on_another_host(&self, peer: Peer) -> bool;
    /// Appends a record to the lanes to all `readers`, or to none.
    fn post(&mut self, readers: &[Peer], length: usize, write: impl FnOnce(&mut [u8], Copier)) -> Result<()>;
    fn wake_node(&mut self);
    /// The next record of a lane, if there is one. The node writes those of senders on other hosts.
    fn take(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool>;

    /// Whether a record that is being sent to so many on other hosts is worth offering.
    fn may_go_directly(&mut self, receivers: usize, length: usize) -> bool;
    /// Sends a frame by a direct connection, if it can do so at once.
    fn offer(&mut self, receiver: Peer, frame: &[u8]) -> bool;
    /// Gives each frame that has come. `take` refuses one that is damaged.
    fn poll_direct(&mut self, take: impl FnMut(Peer, &[u8]) -> bool);
}

#[derive(Default)]
pub struct RemoteLanes {
    lanes: FxHashMap<Peer, Lane>,
    /// The senders with records set aside.
    waiting: Vec<Peer>,
    channel: u64,
    /// What the node was last told that the records are for.
    addressed: (u64, Vec<Peer>),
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
struct Lane {
    /// The number of the next reliable record to be sent, and the number that the receiver will give the next relayed one.
    sent: u64,
    relay_sent: u64,
    lossy_sent: u64,

    /// The number of the next reliable record to be handed over, and that of the next relayed one.
    next: u64,
    relay_next: u64,
    lossy_received: u64,
    /// How many records have been taken from the node's lane, and how many handed over.
    taken: u64,
    handed_over: u64,
    /// The bytes that have been released from its share of the backlog, of which its site has yet to be told.
    released: u64,
    set_aside: BTreeMap<(u64, u64), Payload>,
    /// Since when the node has had no more, and whether the direct connection has none either.
    ending: Option<Duration>,
    has_ended: bool,
}

impl Lane {
    /// Accounts for a record whose turn has come. False if it is a repeat.
    #[inline]
    fn hand_over(&mut self, (number, order): (u64, u64)) -> bool {
        match order {
            RELIABLE if number < self.next => return false,
            RELIABLE => self.next = number + 1,
            _ => self.lossy_received += 1,
        }
        self.handed_over += 1;
        true
    }

    #[inline]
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

#[inline]
fn expand(mut frame: &[u8]) -> Option<(u64, Vec<u8>)> {
    let (number, compact) =
        (compact::take_number(&mut frame).filter(|&number| number < u64::MAX)?, Compact::check(frame)?);
    let mut record = vec![0; compact.length()];
    compact.expand(&mut record);
    Some((number, record))
}

impl RemoteLanes {
    #[inline]
    fn lane(&mut self, peer: Peer) -> &mut Lane {
        self.lanes.entry(peer).or_default()
    }

    pub fn forget(&mut self, peer: Peer) {
        self.lanes.remove(&peer);
    }

    pub fn set_channel(&mut self, subject: impl Hash) {
        self.channel = FxBuildHasher.hash_one(subject);
    }

    pub fn lossy_to(&self, receiver: Peer) -> u64 {
        self.lanes.get(&receiver).map_or(0, |lane| lane.lossy_sent)
    }

    pub fn lossy_from(&self, sender: Peer) -> u64 {
        self.lanes.get(&sender).map_or(0, |lane| lane.lossy_received)
    }

    /// For receivers of whom some are on other hosts.
    #[inline]
    pub fn send(
        &mut self,
        ways: &mut impl Ways,
        receivers: &[Peer],
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
    ) -> Result<()> {
        let mut scratch = self.scratch.take().unwrap_or_default();
        scratch.readers.clear();
        scratch.relayed.clear();
        for &receiver in receivers {
            if ways.is_on_another_host(receiver) { &mut scratch.relayed } else { &mut scratch.readers }.push(receiver);
        }
        let outcome = if ways.may_go_directly(scratch.relayed.len(), length) {
            scratch.record.resize(length, 0);
            write(&mut scratch.record, <[u8]>::copy_from_slice);
            self.send_directly(ways, &mut scratch);
            let Scratch { record, readers, relayed, .. } = &mut *scratch;
            self.relay(ways, relayed, readers, length, |place, copy| copy(place, record))
        } else {
            self.relay(ways, &scratch.relayed, &mut scratch.readers, length, write)
        };
        self.scratch = Some(scratch);
        outcome
    }

    /// Leaves in `relayed` those whom it has not reached.
    fn send_directly(&mut self, ways: &mut impl Ways, Scratch { record, compact, frame, relayed, .. }: &mut Scratch) {
        compact.clear();
        if data::is_stamped(record) || data::is_lossy(record) || compact::compress(record, compact).is_none() {
            return;
        }
        relayed.retain(|&receiver| {
            let lane = self.lane(receiver);
            frame.clear();
            compact::put_number(frame, lane.sent);
            frame.extend_from_slice(compact);
            let is_sent = ways.offer(receiver, frame);
            lane.sent += u64::from(is_sent);
            !is_sent
        });
    }

    /// Writes one record for the `readers` on this host and, through the node, for `relayed`.
    fn relay(
        &mut self,
        ways: &mut impl Ways,
        relayed: &[Peer],
        readers: &mut Vec<Peer>,
        length: usize,
        write: impl FnOnce(&mut [u8], Copier),
    ) -> Result<()> {
        if relayed.is_empty() {
            return if readers.is_empty() { Ok(()) } else { ways.post(readers, length, write) };
        }
        for &receiver in relayed {
            let number = self.lane(receiver).sent;
            self.number_next(ways, receiver, number)?;
        }
        self.is_direct = false;
        self.address(ways, relayed)?;
        readers.push(NODE);
        let mut is_lossy = false;
        ways.post(readers, length, |place, copy| {
            write(place, copy);
            is_lossy = data::is_lossy(place);
        })?;
        ways.wake_node();
        for &receiver in relayed {
            let lane = self.lane(receiver);
            *if is_lossy { &mut lane.lossy_sent } else { &mut lane.sent } += 1;
            lane.relay_sent = lane.sent;
        }
        Ok(())
    }

    /// Makes sure that the receiver gives the next relayed record this number.
    #[inline]
    fn number_next(&mut self, ways: &mut impl Ways, receiver: Peer, number: u64) -> Result<()> {
        if self.lane(receiver).relay_sent != number {
            self.address(ways, &[receiver])?;
            ways.post(&[NODE], uplink::SEQUENCE_LENGTH, |place, _| uplink::write_sequence(number, place))?;
            self.lane(receiver).relay_sent = number;
        }
        Ok(())
    }

    #[inline]
    fn address(&mut self, ways: &mut impl Ways, receivers: &[Peer]) -> Result<()> {
        if (self.channel, receivers) != (self.addressed.0, &self.addressed.1[..]) {
            let length = uplink::addresses_length(receivers);
            ways.post(&[NODE], length, |place, _| uplink::write_addresses(receivers, self.channel, place))?;
            self.addressed.0 = self.channel;
            receivers.clone_into(&mut self.addressed.1);
        }
        Ok(())
    }

    /// Takes bytes off the share of a sender on another host, once they have added up to `step`.
    pub fn release(&mut self, ways: &mut impl Ways, sender: Peer, bytes: u64, step: u64) {
        let lane = self.lane(sender);
        lane.released += bytes;
        let released = lane.released;
        let write = |place: &mut [u8], _| uplink::write_release(sender, released, place);
        // After a failure, the next release makes up for it.
        if released >= step && ways.post(&[NODE], uplink::RELEASE_LENGTH, write).is_ok() {
            self.lane(sender).released = 0;
            ways.wake_node();
        }
    }

    /// For the frames that a direct connection, now closed, may have lost.
    pub fn relay_instead(&mut self, ways: &mut impl Ways, receiver: Peer, frames: &[Vec<u8>]) -> Result<()> {
        for (number, record) in frames.iter().filter_map(|frame| expand(frame)) {
            self.number_next(ways, receiver, number)?;
            self.address(ways, &[receiver])?;
            ways.post(&[NODE], record.len(), |place, copy| copy(place, &record))?;
            self.lane(receiver).relay_sent = number + 1;
            ways.wake_node();
        }
        Ok(())
    }

    /// Takes in what has come directly, and gives those who have records set aside.
    pub fn poll(&mut self, ways: &mut impl Ways) -> &[Peer] {
        ways.poll_direct(|sender, frame| {
            let Some((number, copy)) = expand(frame) else { return false };
            self.set_aside(sender, (number, RELIABLE), Payload { copy, loan: None });
            self.is_direct = true;
            true
        });
        self.waiting.retain(|sender| self.lanes.get(sender).is_some_and(|lane| !lane.set_aside.is_empty()));
        &self.waiting
    }

    fn set_aside(&mut self, sender: Peer, place: (u64, u64), payload: Payload) {
        self.lane(sender).set_aside.insert(place, payload);
        if !self.waiting.contains(&sender) {
            self.waiting.push(sender);
        }
    }

    pub fn receive(&mut self, ways: &mut impl Ways, sender: Peer, payload: &mut Payload) -> Result<bool> {
        loop {
            if let Some(next) = self.lane(sender).next_set_aside(false) {
                *payload = next;
                return Ok(true);
            }
            if !ways.take(sender, payload)? {
                let lane = self.lane(sender);
                return Ok(lane.next_set_aside(lane.has_ended).map(|next| *payload = next).is_some());
            }
            self.is_direct = false;
            let lane = self.lane(sender);
            if let Some(count) = data::read_gap(payload) {
                lane.taken = lane.taken.saturating_add(count);
                continue;
            }
            lane.taken += 1;
            if let Some(number) = uplink::read_sequence(payload) {
                lane.relay_next = number.min(u64::MAX / 2);
                continue;
            }
            let place = (lane.relay_next, if data::is_lossy(payload) { lane.taken } else { RELIABLE });
            lane.relay_next += u64::from(place.1 == RELIABLE);
            if place.0 > lane.next {
                // What it waits for has most likely reached this host by now.
                self.set_aside(sender, place, std::mem::take(payload));
                self.poll(ways);
            } else if lane.hand_over(place) {
                return Ok(true);
            }
            payload.loan = None;
        }
    }

    /// At least the count of records that can be had from a sender by now, given how many the node has written.
    pub fn arrived(&self, sender: Peer, written: u64) -> u64 {
        let arrived = |lane: &Lane| lane.handed_over + lane.set_aside.len() as u64 + written.saturating_sub(lane.taken);
        self.lanes.get(&sender).map_or(written, arrived)
    }

    /// Whether a record has been set aside for one that has yet to come.
    #[inline]
    pub fn has_gap(&self, sender: Peer) -> bool {
        self.lanes.get(&sender).is_some_and(|lane| !lane.set_aside.is_empty())
    }

    /// For a sender whose last relayed record has come, and after a `poll`. `is_open` tells of its direct connection.
    pub fn has_ended(&mut self, sender: Peer, is_open: bool, now: Duration) -> bool {
        let lane = self.lane(sender);
        lane.has_ended |= !is_open || now >= *lane.ending.get_or_insert(now) + LINGER;
        lane.has_ended
    }

    /// The one promise that stands for all regulators on other hosts. `version` is that of the bounds on the board, and
    /// `read` gives them with theirs.
    #[inline]
    pub fn promise(&mut self, version: u64, read: impl FnOnce() -> (Vec<u64>, u64), axis: &TimeAxis) -> &[u64] {
        self.promise.take_if(|(known, _)| *known != version);
        let convert = || {
            let (bounds, version) = read();
            let promise =
                RemoteBounds::bound(&bounds, axis).map(|unconditional| Promise { unconditional, conditional: None });
            let words = promise.map(|promise| slot::pack_promise(&promise, &mut [0; PROMISE_WORDS]).to_vec());
            (version, words.unwrap_or_default())
        };
        &self.promise.get_or_insert_with(convert).1
    }
}
