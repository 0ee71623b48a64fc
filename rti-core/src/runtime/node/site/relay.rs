//! Relays data between hosts. A record crosses the network once for each site that has receivers of it, and the node
//! there writes it to their lanes as though it were the sender.

use std::io;
use std::time::Duration;

use super::*;
use protocol::wire::compact::{self, Compact};
use protocol::wire::{data, uplink};
use shm::arena::ArenaView;
use shm::doorbell::{NEW_LANE, bit_of};
use shm::inbound::Inbound;
use shm::lane::{Reader, Taken};

/// How often other sites are told of changes to backlogs that they have been told of, and to positions.
const BACKLOG_PERIOD: Duration = Duration::from_millis(10);
const POSITION_PERIOD: Duration = Duration::from_millis(100);
/// A backlog is reported in steps of this share of its limit.
const BACKLOG_STEPS: u64 = 8;

#[derive(Default)]
pub(super) struct Relay {
    uplinks: Inbound,
    /// For each member here, whom its next records are for.
    addresses: FxHashMap<Peer, Addresses>,
    /// For each member elsewhere that has sent to this site, the lanes that the node writes for it.
    proxies: FxHashMap<Peer, Outbound>,
    /// What other sites have been told of the backlogs here, where that is not 0.
    backlogs: BTreeMap<Peer, u64>,
    /// What the federates here have been told of the bytes that wait to cross to each node.
    unsent: BTreeMap<NodeId, u64>,
    backlogs_due: Option<Instant>,
    positions_due: Option<Instant>,
    senders: Vec<u64>,
    record: Vec<u8>,
    compact: Vec<u8>,
    header: Relayed,
}

#[derive(Default)]
struct Addresses {
    channel: u64,
    sites: Vec<(SiteId, Vec<Peer>)>,
    /// How many records have been taken from the uplink.
    taken: u64,
}

impl Relay {
    pub fn forget(&mut self, peer: Peer) {
        self.proxies.remove(&peer);
    }

    pub fn close_lanes_to(&mut self, reader: Peer) {
        self.proxies.values_mut().for_each(|proxy| proxy.close(reader.0));
    }

    pub fn reclaim(&mut self) {
        self.proxies.values_mut().for_each(|proxy| _ = proxy.reclaim());
    }

    /// When `share_state` has to be called again, if sooner than for housekeeping.
    fn deadline(&self) -> Option<Instant> {
        self.backlogs_due.filter(|_| !self.backlogs.is_empty() || self.unsent.values().any(|&bytes| bytes > 0))
    }
}

impl Site {
    pub fn deadline(&self) -> Option<Instant> {
        let positions_due = self.relay.positions_due.filter(|_| self.times.is_needed);
        self.relay.deadline().into_iter().chain(positions_due).min().filter(|_| self.spans_hosts)
    }

    /// Passes on all that the members here have written by now. Returns whether there was anything.
    pub(super) fn relay_uplinks(&mut self, post: &mut Post) -> bool {
        let doorbell = &self.board.seat(seat_of(NODE.0)).doorbell;
        if doorbell.bits() & NEW_LANE != 0 {
            doorbell.clear(NEW_LANE);
            self.local_members()
                .map(|(peer, _)| peer)
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|peer| self.attach_uplink(peer));
        }
        let mut senders = std::mem::take(&mut self.relay.senders);
        self.relay.uplinks.poll(&self.board.seat(seat_of(NODE.0)).doorbell, |sender| senders.push(sender));
        let has_relayed = !senders.is_empty();
        senders.drain(..).for_each(|sender| self.relay_uplink(Peer(sender), post));
        self.relay.senders = senders;
        has_relayed
    }

    fn attach_uplink(&mut self, sender: Peer) {
        if self.relay.uplinks.lane(sender.0).is_some() || !self.seat(NODE).writers.remove(seat_of(sender.0)) {
            return;
        }
        let Some(arena) = self.arena_of(sender) else { return };
        match ArenaView::open(arena).and_then(|view| Reader::open(view, seat_of(NODE.0), NODE.0)) {
            Ok(Some(lane)) => {
                self.relay.uplinks.insert(sender.0, lane);
                self.relay.addresses.insert(sender, Addresses::default());
                self.seat(NODE).doorbell.restore(1 << bit_of(seat_of(sender.0)));
            }
            Ok(None) => {}
            Err(_) => self.unreachable.push(sender),
        }
    }

    fn relay_uplink(&mut self, sender: Peer, post: &mut Post) {
        if self.try_relay_uplink(sender, post).is_err() {
            self.relay.uplinks.remove(sender.0);
            self.unreachable.push(sender);
        }
    }

    fn try_relay_uplink(&mut self, sender: Peer, post: &mut Post) -> io::Result<()> {
        let Relay { uplinks, addresses, record, compact, .. } = &mut self.relay;
        let (Some(lane), Some(addresses), Some(mesh)) =
            (uplinks.lane(sender.0), addresses.get_mut(&sender), post.meshes.get_mut(&self.home.mesh))
        else {
            return Ok(());
        };
        // Up to what is there now, and the one record that the count may lag by, so that others have their turn.
        for _ in addresses.taken..=lane.written().max(addresses.taken) {
            let taken = lane.take(record)?;
            let record = match &taken {
                Taken::Nothing => break,
                Taken::Copied => &record[..],
                Taken::Blob(blob) => blob.bytes(),
            };
            addresses.taken += 1;
            if let Some((channel, receivers)) = uplink::read_addresses(record) {
                addresses.set(channel, receivers.filter_map(|peer| Some((self.occupants.get(&peer)?.site, peer))));
                continue;
            }
            compact.clear();
            compact::compress(record, compact).ok_or(io::ErrorKind::InvalidData)?;
            let targets = addresses.sites.iter().filter(|(site, _)| *site != self.id);
            let targets = targets.filter_map(|(site, receivers)| Some((*site, self.sites.get(site)?.0, receivers)));
            if data::is_lossy(record) {
                let header = |(site, node, receivers): (_, _, &Vec<_>)| {
                    let mut header = Vec::new();
                    Relayed::write(site, sender, receivers, None, &mut header);
                    (node, header)
                };
                let headers: Vec<_> = targets.map(header).collect();
                mesh.send_lossy(
                    &headers.iter().map(|(node, header)| (*node, &header[..])).collect::<Vec<_>>(),
                    addresses.channel,
                    compact,
                );
                continue;
            }
            for (site, node, receivers) in targets {
                let colour = if data::is_stamped(record) { self.times.count_sent(sender, site) } else { None };
                mesh.send(node, |message| {
                    Relayed::write(site, sender, receivers, colour, message);
                    message.extend_from_slice(compact);
                });
            }
        }
        compact.clear();
        compact.shrink_to(1 << 20);
        self.board
            .seat(seat_of(NODE.0))
            .backlog
            .0
            .in_lanes
            .fetch_sub(std::mem::take(&mut lane.consumed) as u64, Relaxed);
        Ok(())
    }

    /// For a member here that has left: passes on the last of its records, and says so.
    pub(super) fn end_relaying(&mut self, peer: Peer, post: &mut Post) {
        self.attach_uplink(peer);
        self.relay_uplink(peer, post);
        self.relay.uplinks.remove(peer.0);
        self.relay.addresses.remove(&peer);
        self.relay.backlogs.remove(&peer);
        self.tell_other_sites(&SiteNews::End(peer), post);
    }

    /// Writes a record from another site to its receivers here. `None` if the message is damaged.
    pub fn deliver(&mut self, from: NodeId, message: &[u8], post: &mut Post) -> Option<()> {
        let mut header = std::mem::take(&mut self.relay.header);
        let record = Compact::check(header.read(message)?)?;
        // A datagram can come after its sender has gone.
        if let Some(site) =
            self.occupants.get(&header.sender).filter(|o| o.node == from && o.site != self.id).map(|o| o.site)
        {
            // A lane that was opened to one who has let go would never be closed.
            header.receivers.retain(|peer| self.occupants.get(peer).is_some_and(|o| o.is_member && o.event.is_some()));
            header.receivers.sort_unstable();
            header.receivers.dedup();
            if !header.receivers.is_empty() && self.write_for(&header, &record).is_err() {
                self.unreachable.extend(&header.receivers);
            }
            if let Some(colour) = header.colour {
                self.times.count_received(site, colour);
            }
            header.receivers.iter().for_each(|&receiver| self.share_backlog(receiver, post));
        }
        self.relay.header = header;
        Some(())
    }

    fn write_for(&mut self, Relayed { sender, receivers, colour, .. }: &Relayed, record: &Compact) -> io::Result<()> {
        let proxy = match self.relay.proxies.entry(*sender) {
            std::collections::hash_map::Entry::Occupied(proxy) => proxy.into_mut(),
            std::collections::hash_map::Entry::Vacant(place) => {
                let (proxy, arena) = Outbound::create()?;
                self.occupants.entry(*sender).and_modify(|occupant| occupant.arena = Some(Rc::new(arena)));
                place.insert(proxy)
            }
        };
        let receivers = receivers.iter().map(|peer| peer.0);
        proxy.post(&self.board, sender.0, receivers.clone(), record.length(), |place, _| record.expand(place))?;
        if colour.is_some() {
            for seat in receivers.map(|receiver| self.board.seat(seat_of(receiver))) {
                seat.sendings.0.fetch_add(1, SeqCst);
                // It may have drained the record already, and has a conditional bound to renew.
                fence(SeqCst);
                seat.doorbell.wake();
            }
        }
        Ok(())
    }

    /// Senders on other hosts wait for a full backlog as those here do. The node itself never does.
    fn share_backlog(&mut self, receiver: Peer, post: &mut Post) {
        let (bytes, limit) = self.seat(receiver).backlog_and_limit();
        let step = limit.div_ceil(BACKLOG_STEPS).max(1);
        let rounded = if bytes >= limit { bytes.max(BACKLOG_STEPS * step) } else { bytes } / step * step;
        if rounded != self.relay.backlogs.get(&receiver).copied().unwrap_or(0) {
            self.relay.backlogs.insert(receiver, rounded);
            self.relay.backlogs.retain(|_, bytes| *bytes > 0);
            self.tell_other_sites(&SiteNews::Backlog(receiver, rounded), post);
        }
    }

    /// What changes without the node being told.
    pub(super) fn share_state(&mut self, now: Instant, post: &mut Post) {
        if self.relay.backlogs_due.is_none_or(|due| now >= due) {
            self.relay.backlogs_due = Some(now + BACKLOG_PERIOD);
            self.relay
                .backlogs
                .keys()
                .copied()
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|peer| self.share_backlog(peer, post));
            self.show_unsent(post);
        }
        if self.relay.positions_due.is_none_or(|due| now >= due) {
            self.relay.positions_due = Some(now + POSITION_PERIOD);
            self.share_positions(post);
        }
    }

    /// What waits to cross to a node counts towards the backlog of each member there.
    fn show_unsent(&mut self, post: &Post) {
        let Some(mesh) = post.meshes.get(&self.home.mesh) else { return };
        self.relay.unsent.retain(|node, _| self.sites.values().any(|(other, _)| other == node));
        for (&site, &(node, _)) in self.sites.iter().filter(|(site, _)| **site != self.id) {
            let bytes = (mesh.backlog(node) as u64) >> 16 << 16;
            if self.relay.unsent.insert(node, bytes).unwrap_or(0) != bytes {
                let members = self.occupants.iter().filter(|(_, occupant)| occupant.site == site);
                members.for_each(|(peer, _)| self.board.seat(seat_of(peer.0)).backlog.0.in_lanes.store(bytes, Relaxed));
            }
        }
    }
}

impl Addresses {
    fn set(&mut self, channel: u64, receivers: impl Iterator<Item = (SiteId, Peer)>) {
        self.channel = channel;
        self.sites.iter_mut().for_each(|(_, receivers)| receivers.clear());
        for (site, receiver) in receivers {
            match self.sites.iter_mut().find(|(other, _)| *other == site) {
                Some((_, receivers)) => receivers.push(receiver),
                None => self.sites.push((site, vec![receiver])),
            }
        }
        self.sites.retain(|(_, receivers)| !receivers.is_empty());
    }
}
