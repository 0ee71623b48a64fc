//! Shares the log out among the sites, in batches.
//!
//! A reply waits until every other site has written what was logged before it. So on any number of hosts, once a
//! service has returned, everybody can see what it did.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::cluster::host::{Address, Host};
use crate::cluster::router::Router;
use crate::model::Peer;
use crate::wire::cluster::{Admission, Batch, CallId, Envelope, SiteId};
use crate::wire::control::Entry;

#[derive(Default)]
pub(super) struct Batches {
    sites: BTreeMap<SiteId, Recipient>,
    waiting: VecDeque<Waiting>,
}

struct Recipient {
    address: Address,
    members: usize,
    /// What it has yet to be sent.
    batch: Batch,
    /// How far it has been told that the log has got.
    position: u64,
    /// The counts of batches with anything to write that it has been sent, and has written.
    sent: u64,
    applied: u64,
}

pub(super) enum Held {
    Reply(Peer, Entry),
    Admission(CallId, Box<Admission>),
}

/// An answer for a site, and how many batches each of the others must write first.
struct Waiting {
    site: SiteId,
    held: Held,
    after: Option<Vec<(SiteId, u64)>>,
}

impl Batches {
    pub fn sites(&self) -> impl Iterator<Item = (SiteId, Address)> {
        self.sites.iter().map(|(site, recipient)| (*site, recipient.address))
    }

    pub fn address_of(&self, site: SiteId) -> Option<Address> {
        self.sites.get(&site).map(|recipient| recipient.address)
    }

    /// Returns the member's site. That is `new_site`, which gets the `first` batch, if its node has no members yet.
    pub fn add_member(&mut self, address: Address, new_site: SiteId, first: impl FnOnce() -> Batch) -> SiteId {
        let existing = self.sites.iter().find(|(_, other)| other.address == address && other.members > 0);
        let site = existing.map_or(new_site, |(site, _)| *site);
        let new = || Recipient { address, members: 0, batch: first(), position: 0, sent: 0, applied: 0 };
        self.sites.entry(site).or_insert_with(new).members += 1;
        site
    }

    pub fn remove_member(&mut self, site: SiteId) {
        self.sites.entry(site).and_modify(|recipient| recipient.members -= 1);
    }

    pub fn remove_site(&mut self, site: SiteId) {
        self.sites.remove(&site);
    }

    pub fn for_site(&mut self, site: SiteId, change: impl FnOnce(&mut Batch)) {
        self.sites.entry(site).and_modify(|recipient| change(&mut recipient.batch));
    }

    pub fn for_each(&mut self, mut change: impl FnMut(&mut Batch)) {
        self.sites.values_mut().for_each(|recipient| change(&mut recipient.batch));
    }

    pub fn note_applied(&mut self, site: SiteId, count: u64) {
        self.sites.entry(site).and_modify(|recipient| recipient.applied = count);
    }

    /// It waits for all that is in the batches at the next `release`.
    pub fn hold(&mut self, site: SiteId, held: Held) {
        self.waiting.push_back(Waiting { site, held, after: None });
    }

    /// Sends each site its news, and the answers that need wait no longer. Returns the sites that are done with.
    pub fn release(&mut self, position: u64, router: &mut Router<impl Host>) -> Vec<SiteId> {
        let (mut admissions, mut answered) = (Vec::new(), BTreeSet::new());
        for _ in 0..self.waiting.len() {
            let Some(mut waiting) = self.waiting.pop_front() else { break };
            if !self.is_due(&mut waiting) {
                self.waiting.push_back(waiting);
                continue;
            }
            let Some(recipient) = self.sites.get_mut(&waiting.site) else { continue };
            match waiting.held {
                // Entries that came after it may have gone ahead, and a reader's position must not go back.
                Held::Reply(peer, entry) => recipient.batch.replies.push((peer, Entry { position, ..entry })),
                Held::Admission(call, admission) => {
                    admissions.push((recipient.address, Envelope::Response(call, Ok(Some(admission)))))
                }
            }
            answered.insert(waiting.site);
        }
        let is_awaited = self.sites.len() > 1;
        for (&site, recipient) in &mut self.sites {
            if recipient.batch.has_news() || answered.contains(&site) || recipient.address == router.own {
                recipient.send(site, position, is_awaited, router);
            }
        }
        admissions.into_iter().for_each(|(address, response)| router.send(address, response));

        let is_done = |(site, recipient): &(&SiteId, &Recipient)| {
            recipient.members == 0 && self.waiting.iter().all(|waiting| waiting.site != **site)
        };
        let mut done: Vec<_> = self.sites.iter().filter(is_done).map(|(site, _)| *site).collect();
        done.iter().for_each(|&site| self.remove_site(site));
        // They may have been all that an answer was waiting for.
        if !done.is_empty() && !self.waiting.is_empty() {
            done.extend(self.release(position, router));
        }
        done
    }

    fn is_due(&self, waiting: &mut Waiting) -> bool {
        let after = waiting.after.get_or_insert_with(|| {
            let others = self.sites.iter().filter(|(site, _)| **site != waiting.site);
            others.map(|(site, other)| (*site, other.sent + u64::from(other.batch.has_news()))).collect()
        });
        after.iter().all(|(site, count)| self.sites.get(site).is_none_or(|other| other.applied >= *count))
    }

    /// Tells the sites that had no news how far the log has got, since data may be waiting for that.
    pub fn send_progress(&mut self, position: u64, router: &mut Router<impl Host>) {
        for (&site, recipient) in self.sites.iter_mut().filter(|(_, recipient)| recipient.position < position) {
            recipient.send(site, position, false, router);
        }
    }
}

impl Recipient {
    fn send(&mut self, site: SiteId, position: u64, is_awaited: bool, router: &mut Router<impl Host>) {
        let mut batch = Box::new(std::mem::take(&mut self.batch));
        (batch.position, self.position) = (position, position);
        if batch.has_news() && is_awaited {
            self.sent += 1;
            batch.number = Some(self.sent);
        }
        router.send(self.address, Envelope::Batch(site, batch));
    }
}
