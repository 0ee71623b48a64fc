//! What goes in a datagram: a kind, and then a probe, or its sender's tag and a bundle or a fragment of one.
//!
//! A unicast bundle is a run of: a [`Stamp`] and a counted message. A multicast bundle is its group, and a run of: a
//! counted body, the number of receivers, and for each its id, a [`Stamp`] and its counted header.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use mio::net::UdpSocket;
use serde::{Deserialize, Serialize};

use crate::transport::mesh::clock::Time;
use crate::transport::mesh::{NodeId, wire};

pub const PROBE: u8 = 1;
pub const UNICAST: u8 = 2;
pub const MULTICAST: u8 = 3;
/// Added to a kind. The tag is then followed by the bundle's number, its length, and the fragment's offset in it.
pub const FRAGMENT: u8 = 0x80;

pub const MAX_DATAGRAM: usize = 65_507;
const MIN_DATAGRAM: usize = 128;
/// A larger bundle would seldom get through a socket's default buffer whole.
pub const MAX_BUNDLE: usize = 128 << 10;
/// The most that a message's numbers take.
pub const MAX_STAMP: usize = 3 * wire::MAX_NUMBER + 8;
const HEADER: usize = 5;

/// Tells a member's datagrams from those of other meshes.
pub fn tag(node: NodeId, key: u64) -> u32 {
    let mixed = node.0 ^ key;
    (mixed ^ mixed >> 32) as u32
}

/// It is padded to the largest size in use, so that it proves the path for that size.
#[derive(Serialize, Deserialize)]
pub struct Probe {
    pub key: u64,
    pub from: NodeId,
    /// `None` for all in a group.
    pub to: Option<NodeId>,
    pub target: SocketAddr,
    pub sent_at: Time,
}

#[derive(Clone, Copy)]
pub struct Stamp {
    /// Counts the messages sent by UDP to this receiver.
    pub number: u64,
    /// The offset in the session that must have been delivered first.
    pub after: u64,
}

impl Stamp {
    pub fn put(self, output: &mut Vec<u8>) {
        wire::put_number(output, self.number);
        wire::put_number(output, self.after);
    }

    pub fn take(input: &mut &[u8]) -> Option<Self> {
        Some(Self { number: wire::take_number(input)?, after: wire::take_number(input)? })
    }
}

/// Cuts bundles into datagrams. One that a socket does not take is lost like any other, and its receiver counts it.
pub struct Framer {
    size: usize,
    next_bundle: u32,
    datagram: Vec<u8>,
}

#[derive(Default)]
pub struct Sent {
    pub datagrams: u64,
    pub bytes: u64,
}

impl Framer {
    pub fn new(size: usize) -> Self {
        Self { size: size.clamp(MIN_DATAGRAM, MAX_DATAGRAM), next_bundle: 0, datagram: Vec::new() }
    }

    /// Whether a bundle of this length goes in one datagram.
    pub fn fits(&self, length: usize) -> bool {
        HEADER + length <= self.size
    }

    pub fn send_probe(&mut self, socket: &UdpSocket, probe: &Probe) {
        self.datagram.clear();
        self.datagram.push(PROBE);
        wire::put_value(&mut self.datagram, probe);
        self.datagram.resize(self.size, 0);
        _ = socket.send_to(&self.datagram, probe.target);
    }

    pub fn send(&mut self, socket: &UdpSocket, target: SocketAddr, kind: u8, tag: u32, bundle: &[u8]) -> Sent {
        let (mut offset, mut sent, is_whole) = (0, Sent::default(), self.fits(bundle.len()));
        self.next_bundle = self.next_bundle.wrapping_add(u32::from(!is_whole));
        while offset < bundle.len() {
            self.datagram.clear();
            self.datagram.push(if is_whole { kind } else { kind | FRAGMENT });
            self.datagram.extend(tag.to_le_bytes());
            if !is_whole {
                for number in [self.next_bundle.into(), bundle.len() as u64, offset as u64] {
                    wire::put_number(&mut self.datagram, number);
                }
            }
            let end = bundle.len().min(offset + self.size - self.datagram.len());
            self.datagram.extend_from_slice(&bundle[offset..end]);
            offset = end;
            if let Ok(length) = socket.send_to(&self.datagram, target) {
                sent = Sent { datagrams: sent.datagrams + 1, bytes: sent.bytes + length as u64 };
            }
        }
        sent
    }
}

/// The incomplete bundles of one sender, oldest first.
#[derive(Default)]
pub struct Reassembly(Vec<Incomplete>);

struct Incomplete {
    number: u64,
    began_at: Time,
    bytes: Vec<u8>,
    /// The end of each fragment that has come, by its start. They do not overlap.
    fragments: BTreeMap<usize, usize>,
    missing: usize,
}

impl Reassembly {
    const MAX_BUNDLES: usize = 4;
    const MAX_FRAGMENTS: usize = 2048;

    /// Takes what follows a fragment's tag, and returns the bundle if that is now whole.
    pub fn add(&mut self, mut fragment: &[u8], now: Time) -> Option<Vec<u8>> {
        let number = wire::take_number(&mut fragment)?;
        let mut take_size = || wire::take_number(&mut fragment).filter(|&size| size <= MAX_BUNDLE as u64);
        let (length, start) = (take_size()? as usize, take_size()? as usize);
        let index = self.0.iter().position(|bundle| bundle.number == number).unwrap_or_else(|| {
            if self.0.len() == Self::MAX_BUNDLES {
                self.0.remove(0);
            }
            let (bytes, fragments) = (vec![0; length], BTreeMap::new());
            self.0.push(Incomplete { number, began_at: now, bytes, fragments, missing: length });
            self.0.len() - 1
        });
        let (bundle, end) = (&mut self.0[index], start + fragment.len());
        let overlaps = bundle.fragments.range(..end).next_back().is_some_and(|(_, &other_end)| other_end > start);
        if overlaps || fragment.is_empty() || bundle.fragments.len() == Self::MAX_FRAGMENTS {
            return None;
        }
        bundle.bytes.get_mut(start..end)?.copy_from_slice(fragment);
        bundle.fragments.insert(start, end);
        bundle.missing -= fragment.len();
        (bundle.missing == 0).then(|| self.0.remove(index).bytes)
    }

    pub fn drop_older_than(&mut self, time: Time) {
        self.0.retain(|bundle| bundle.began_at >= time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fragment(number: u8, length: u8, offset: u8, bytes: &[u8]) -> Vec<u8> {
        [&[number, length, offset], bytes].concat()
    }

    #[test]
    fn fragments_may_come_in_any_order_and_more_than_once() {
        let mut reassembly = Reassembly::default();
        for (offset, bytes) in [(4, &b"ef"[..]), (4, b"ef"), (0, b"ab"), (1, b"XX"), (6, b"X")] {
            assert_eq!(reassembly.add(&fragment(1, 6, offset, bytes), Time::ZERO), None);
        }
        assert_eq!(reassembly.add(&fragment(1, 6, 2, b"cd"), Time::ZERO).unwrap(), b"abcdef");
    }

    #[test]
    fn incomplete_bundles_give_way_to_newer_ones_and_expire() {
        let mut reassembly = Reassembly::default();
        for number in 0..100 {
            reassembly.add(&fragment(number, 2, 0, b"a"), Time::from_secs(number.into()));
        }
        assert_eq!(reassembly.0.len(), Reassembly::MAX_BUNDLES);
        reassembly.drop_older_than(Time::from_secs(99));
        assert_eq!(reassembly.add(&fragment(98, 2, 1, b"b"), Time::ZERO), None);
        assert_eq!(reassembly.add(&fragment(99, 2, 1, b"b"), Time::ZERO).unwrap(), b"ab");
    }
}
