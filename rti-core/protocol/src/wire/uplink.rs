//! The records that only lanes to and from other hosts have. A federate writes all that is to be relayed to one lane,
//! its uplink to the node, and says in between whom the records that follow are for.

use super::data::{Reader, Writer};
use crate::model::Peer;

/// Kinds that no data record has.
const RELEASE: u64 = 0xfd;
const ADDRESSES: u64 = 0xfe;
const SEQUENCE: u64 = 0xff;

pub fn addresses_length(receivers: &[Peer]) -> usize {
    16 + 8 * receivers.len()
}

/// `channel` stands for the class and region of best-effort records, and picks their multicast group.
pub fn write_addresses(receivers: &[Peer], channel: u64, record: &mut [u8]) {
    let mut out = Writer::new(record);
    [ADDRESSES, channel].into_iter().chain(receivers.iter().map(|peer| peer.0)).for_each(|word| out.word(word));
}

/// The channel and the receivers, if that is what the record holds.
pub fn read_addresses(record: &[u8]) -> Option<(u64, impl Iterator<Item = Peer>)> {
    let mut input = Reader::new(record);
    (input.word()? == ADDRESSES).then_some(())?;
    Some((input.word()?, std::iter::from_fn(move || input.word().map(Peer))))
}

pub const SEQUENCE_LENGTH: usize = 16;

/// Tells a receiver the number of the next relayed record, when those before it have gone by the direct connection.
pub fn write_sequence(number: u64, record: &mut [u8]) {
    let mut out = Writer::new(record);
    [SEQUENCE, number].into_iter().for_each(|word| out.word(word));
}

#[inline]
pub fn read_sequence(record: &[u8]) -> Option<u64> {
    let mut input = Reader::new(record);
    (input.word()? == SEQUENCE).then(|| input.word())?
}

pub const RELEASE_LENGTH: usize = 24;

/// Has the node tell a sender's site that so many bytes have left the sender's share of this federate's backlog.
pub fn write_release(sender: Peer, bytes: u64, record: &mut [u8]) {
    let mut out = Writer::new(record);
    [RELEASE, sender.0, bytes].into_iter().for_each(|word| out.word(word));
}

#[inline]
pub fn read_release(record: &[u8]) -> Option<(Peer, u64)> {
    let mut input = Reader::new(record);
    (input.word()? == RELEASE).then(|| Some((Peer(input.word()?), input.word()?)))?
}
