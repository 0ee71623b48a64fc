//! Relays data between hosts. A record crosses the network once for each site that has receivers of it, and the node
//! there writes it to their lanes as though it were the sender.

use rustc_hash::FxHashMap;

use super::{members::Members, reduction::Reduction};
use crate::cluster::board::{Board, Relaying};
use crate::cluster::{host::Host, router::Router};
use crate::model::Peer;
use crate::wire::cluster::{NodeId, RecordKind, Relayed, SiteId, SiteNews};
use crate::wire::compact::{self, Compact};
use crate::wire::{data, uplink};

#[derive(Default)]
pub(super) struct Relay {
    /// For each member here, whom its next records are for.
    addresses: FxHashMap<Peer, Addresses>,
    /// The present view, and that of the latest restore.
    view: u64,
    restored_in: u64,
    senders: Vec<Peer>,
    compact: Vec<u8>,
    header: Relayed,
}

#[derive(Default)]
struct Addresses {
    channel: u64,
    sites: Vec<(SiteId, Vec<Peer>)>,
}

impl Relay {
    pub fn forget(&mut self, peer: Peer) {
        self.addresses.remove(&peer);
    }

    /// After the uplinks have been relayed.
    pub fn change_view(&mut self, number: u64, is_restore: bool) {
        (self.view, self.restored_in) = (number, if is_restore { number } else { self.restored_in });
    }

    /// Passes on all that the members here have written by now. Returns whether there was anything.
    pub fn send_all<H: Host>(
        &mut self,
        reduction: &mut Reduction,
        members: &Members,
        board: &mut H::Board,
        router: &mut Router<H>,
    ) -> bool {
        let mut senders = std::mem::take(&mut self.senders);
        board.poll_uplinks(&mut senders);
        let has_sent = !senders.is_empty();
        senders.drain(..).for_each(|sender| self.send(sender, reduction, members, board, router));
        self.senders = senders;
        has_sent
    }

    pub fn send<H: Host>(
        &mut self,
        sender: Peer,
        reduction: &mut Reduction,
        members: &Members,
        board: &mut H::Board,
        router: &mut Router<H>,
    ) {
        let (addresses, compact) = (self.addresses.entry(sender).or_default(), &mut self.compact);
        board.read_uplink(sender, |record| {
            if let Some((channel, receivers)) = uplink::read_addresses(record) {
                addresses.set(channel, receivers.filter_map(|peer| Some((members.get(peer)?.site, peer))));
                return Some(());
            }
            if let Some((other, bytes)) = uplink::read_release(record) {
                let news = SiteNews::Released { sender: other, receiver: sender, bytes };
                members.get(other).inspect(|occupant| members.tell_site(occupant.site, news, router));
                return Some(());
            }
            compact.clear();
            compact::compress(record, compact)?;
            let targets = addresses.sites.iter().filter(|(site, _)| *site != members.id());
            let targets = targets.filter_map(|(site, receivers)| Some((*site, members.address_of(*site)?, receivers)));
            if data::is_lossy(record) {
                let headers = targets.map(|(site, to, receivers)| {
                    let mut header = Vec::new();
                    Relayed::write(site, sender, receivers, RecordKind::BestEffort { view: self.view }, &mut header);
                    (to.node, header)
                });
                let headers: Vec<_> = headers.collect();
                let to: Vec<_> = headers.iter().map(|(node, header)| (*node, &header[..])).collect();
                router.host.send_best_effort(members.home().mesh, &to, addresses.channel, compact);
                return Some(());
            }
            for (site, to, receivers) in targets {
                let colour = data::is_stamped(record).then(|| reduction.count_sent(sender, site));
                let kind = colour.map_or(RecordKind::Plain, RecordKind::Counted);
                router.host.send(to, |message| {
                    Relayed::write(site, sender, receivers, kind, message);
                    message.extend_from_slice(compact);
                });
            }
            Some(())
        });
        compact.clear();
        compact.shrink_to(1 << 20);
    }

    /// Writes a record from another site to its receivers here. `None` if the message is damaged.
    pub fn receive(
        &mut self,
        from: NodeId,
        message: &[u8],
        reduction: &mut Reduction,
        members: &Members,
        board: &mut impl Board,
    ) -> Option<()> {
        let record = Compact::check(self.header.read(message)?)?;
        let Relayed { sender, receivers, kind, .. } = &mut self.header;
        // A datagram can come after its sender has gone, or after a restore has undone its sending.
        let is_undone = matches!(*kind, RecordKind::BestEffort { view } if view < self.restored_in);
        let Some(occupant) = members.get(*sender).filter(|o| o.node == from && o.site != members.id() && !is_undone)
        else {
            return Some(());
        };
        // A lane that was opened to one who has let go would never be closed.
        receivers.retain(|&peer| members.get(peer).is_some_and(|o| !o.has_left && o.is_connected));
        receivers.sort_unstable();
        receivers.dedup();
        if !receivers.is_empty() && !occupant.has_ended {
            board.write_for(*sender, receivers, record.length(), |place| record.expand(place));
        }
        if let RecordKind::Counted(colour) = *kind {
            for &receiver in &*receivers {
                board.count_sending(receiver);
                // It may have drained the record already, and has a conditional bound to renew.
                board.wake(receiver);
            }
            reduction.count_received(occupant.site, colour);
        }
        Some(())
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
