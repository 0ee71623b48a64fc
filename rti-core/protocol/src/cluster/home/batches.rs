//! Shares the log out among the sites, in batches, and keeps track of which sites confirm them.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crate::cluster::host::{Address, Host};
use crate::cluster::router::Router;
use crate::wire::cluster::{Batch, Envelope, SiteId};

/// A site that leaves a batch unconfirmed for this long is *silent*. A call that waits for it still has time to return
/// within half a second.
const PATIENCE: Duration = Duration::from_millis(450);

#[derive(Default)]
pub(super) struct Batches(BTreeMap<SiteId, Recipient>);

struct Recipient {
    address: Address,
    members: usize,
    /// What it has yet to be sent.
    batch: Batch,
    /// How far it has been told that the log has got.
    position: u64,
    /// The count of batches with news that it has been sent, and when each of the unconfirmed ones was.
    sent: u64,
    unconfirmed: VecDeque<Duration>,
    /// What that count was when the present event began.
    sent_before_event: u64,
}

impl Batches {
    pub fn sites(&self) -> impl Iterator<Item = (SiteId, Address)> {
        self.0.iter().map(|(site, recipient)| (*site, recipient.address))
    }

    pub fn sites_without_members(&self) -> impl Iterator<Item = SiteId> {
        self.0.iter().filter(|(_, recipient)| recipient.members == 0).map(|(site, _)| *site)
    }

    pub fn address_of(&self, site: SiteId) -> Option<Address> {
        self.0.get(&site).map(|recipient| recipient.address)
    }

    /// Returns the member's site. That is `new_site`, which gets the `first` batch, if its node has no members yet.
    pub fn add_member(&mut self, address: Address, new_site: SiteId, first: impl FnOnce() -> Batch) -> SiteId {
        let existing = self.0.iter().find(|(_, other)| other.address == address && other.members > 0);
        let site = existing.map_or(new_site, |(site, _)| *site);
        let new = || {
            let (members, position, sent, unconfirmed, sent_before_event) = Default::default();
            Recipient { address, members, batch: first(), position, sent, unconfirmed, sent_before_event }
        };
        self.0.entry(site).or_insert_with(new).members += 1;
        site
    }

    pub fn remove_member(&mut self, site: SiteId) {
        self.0.entry(site).and_modify(|recipient| recipient.members -= 1);
    }

    pub fn remove_site(&mut self, site: SiteId) {
        self.0.remove(&site);
    }

    pub fn for_site(&mut self, site: SiteId, change: impl FnOnce(&mut Batch)) {
        self.0.entry(site).and_modify(|recipient| change(&mut recipient.batch));
    }

    pub fn for_each(&mut self, mut change: impl FnMut(&mut Batch)) {
        self.0.values_mut().for_each(|recipient| change(&mut recipient.batch));
    }

    pub fn begin_event(&mut self) {
        self.0.values_mut().for_each(|recipient| recipient.sent_before_event = recipient.sent);
    }

    /// Each site to which the present event is news, with the number of the last batch that tells of it.
    pub fn told_of_event(&self) -> impl Iterator<Item = (SiteId, u64)> {
        self.0.iter().filter_map(|(site, recipient)| {
            let last = recipient.sent + u64::from(recipient.batch.has_news());
            (last > recipient.sent_before_event && self.0.len() > 1).then_some((*site, last))
        })
    }

    pub fn confirm(&mut self, site: SiteId, number: u64) {
        if let Some(Recipient { sent, unconfirmed, .. }) = self.0.get_mut(&site) {
            let left = sent.saturating_sub(number).min(unconfirmed.len() as u64);
            unconfirmed.drain(..unconfirmed.len() - left as usize);
        }
    }

    /// A site that has ended has nothing to confirm.
    pub fn has_confirmed(&self, (site, number): (SiteId, u64)) -> bool {
        self.0.get(&site).is_none_or(|recipient| recipient.sent - recipient.unconfirmed.len() as u64 >= number)
    }

    /// When a site becomes silent, unless it confirms a batch first.
    pub fn silent_from(&self, site: SiteId) -> Option<Duration> {
        self.0.get(&site)?.unconfirmed.front().map(|sent| *sent + PATIENCE)
    }

    /// For how long a silent site has not answered.
    pub fn silence(&self, site: SiteId, router: &Router<impl Host>) -> Option<Duration> {
        let unconfirmed = self.silent_from(site).and_then(|from| Some(router.now.checked_sub(from)? + PATIENCE));
        unconfirmed.max(router.host.silence(self.address_of(site)?))
    }

    /// Sends each site its news and its replies.
    pub fn send(&mut self, position: u64, router: &mut Router<impl Host>) {
        let is_to_be_confirmed = self.0.len() > 1;
        for (&site, recipient) in &mut self.0 {
            let Recipient { batch, address, .. } = recipient;
            if batch.has_news() || !batch.replies.is_empty() || *address == router.own && recipient.position < position
            {
                recipient.send(site, position, is_to_be_confirmed, router);
            }
        }
    }

    /// Tells the sites that had no news how far the log has got, since data may be waiting for that.
    pub fn send_progress(&mut self, position: u64, router: &mut Router<impl Host>) {
        for (&site, recipient) in self.0.iter_mut().filter(|(_, recipient)| recipient.position < position) {
            recipient.send(site, position, false, router);
        }
    }
}

impl Recipient {
    fn send(&mut self, site: SiteId, position: u64, is_to_be_confirmed: bool, router: &mut Router<impl Host>) {
        let mut batch = Box::new(std::mem::take(&mut self.batch));
        (batch.position, self.position) = (position, position);
        if batch.has_news() && is_to_be_confirmed {
            self.sent += 1;
            self.unconfirmed.push_back(router.now);
            batch.number = Some(self.sent);
        }
        router.send(self.address, Envelope::Batch(site, batch));
    }
}
