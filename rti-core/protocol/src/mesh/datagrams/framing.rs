//! What goes in a datagram: a kind, and then a probe, or its sender's tag and a bundle or a fragment of one.
//!
//! A unicast bundle is a run of: a stamp and a counted message. A multicast bundle is its group, and a run of: a
//! counted body, the number of receivers, and for each its id, a stamp and its counted header.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

use crate::mesh::{clock::Time, wire};
use crate::wire::compact::{put_number, take_number};
use crate::wire::{cluster::NodeId, encode_into};

pub const PROBE: u8 = 1;
pub const UNICAST: u8 = 2;
pub const MULTICAST: u8 = 3;
/// Added to a kind. The tag is then followed by the bundle's number, its length, and the fragment's offset in it.
pub const FRAGMENT: u8 = 0x80;

const MAX_DATAGRAM: usize = 65_507;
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

/// One for the driver to send.
pub struct Datagram<'a> {
    /// Whether it is to leave by the socket for multicast.
    pub is_for_group: bool,
    pub target: SocketAddr,
    pub bytes: &'a [u8],
}

/// Where a datagram goes.
#[derive(Clone, Copy)]
pub struct Destination {
    pub target: SocketAddr,
    /// `None` for a group.
    pub node: Option<NodeId>,
}

/// Cuts bundles into datagrams, and holds those until the driver takes them.
pub struct Framer {
    size: usize,
    next_bundle: u32,
    bytes: Vec<u8>,
    /// Each datagram's end in `bytes`.
    unsent: Vec<(usize, Destination)>,
}

impl Framer {
    pub fn new(size: usize) -> Self {
        Self { size: size.clamp(MIN_DATAGRAM, MAX_DATAGRAM), next_bundle: 0, bytes: Vec::new(), unsent: Vec::new() }
    }

    /// Whether a bundle of this length goes in one datagram.
    pub fn fits(&self, length: usize) -> bool {
        HEADER + length <= self.size
    }

    pub fn push_probe(&mut self, probe: &Probe) {
        let end = self.bytes.len() + self.size;
        self.bytes.push(PROBE);
        encode_into(probe, &mut self.bytes);
        self.bytes.resize(end, 0);
        self.unsent.push((end, Destination { target: probe.target, node: probe.to }));
    }

    /// Empties `bundle`.
    pub fn push_bundle(&mut self, destination: Destination, tag: u32, bundle: &mut Vec<u8>) {
        let kind = if destination.node.is_some() { UNICAST } else { MULTICAST };
        let (mut offset, is_whole) = (0, self.fits(bundle.len()));
        self.next_bundle = self.next_bundle.wrapping_add(u32::from(!is_whole));
        while offset < bundle.len() {
            let limit = self.bytes.len() + self.size;
            self.bytes.push(if is_whole { kind } else { kind | FRAGMENT });
            self.bytes.extend(tag.to_le_bytes());
            if !is_whole {
                for number in [self.next_bundle.into(), bundle.len() as u64, offset as u64] {
                    put_number(&mut self.bytes, number);
                }
            }
            let end = bundle.len().min(offset + limit - self.bytes.len());
            self.bytes.extend_from_slice(&bundle[offset..end]);
            self.unsent.push((self.bytes.len(), destination));
            offset = end;
        }
        bundle.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.unsent.is_empty()
    }

    pub fn drain(&mut self, mut each: impl FnMut(Destination, &[u8])) {
        let mut start = 0;
        for (end, destination) in self.unsent.drain(..) {
            each(destination, &self.bytes[start..end]);
            start = end;
        }
        self.bytes.clear();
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
        let number = take_number(&mut fragment)?;
        let mut take_size = || take_number(&mut fragment).filter(|&size| size <= MAX_BUNDLE as u64);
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
