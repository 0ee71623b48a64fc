//! What a home holds back until other sites have confirmed an event, or have turned out to be silent.

use std::collections::BTreeSet;
use std::time::Duration;

use super::batches::Batches;
use crate::cluster::host::{Address, Host};
use crate::cluster::router::Router;
use crate::model::Peer;
use crate::wire::cluster::{Admission, CallId, Envelope, SiteId};
use crate::wire::control::{Answer, Entry, Notice};

pub(super) enum Held {
    /// The reply to a request that others are to have seen by then, such as a change of subscription.
    Reply(Peer, Entry),
    Admission(CallId, Box<Admission>),
    /// The reply to a new regulator, with the sites whose constrained members it must keep clear of.
    Regulation(Peer, Entry, BTreeSet<SiteId>),
    /// The news that those sites have given their positions after all. It waits even for silent ones.
    Positions(Peer),
    /// The end of the lanes of a member that has been put out. Its site sends that, unless it is silent.
    End(Peer),
}

struct Waiting {
    site: SiteId,
    held: Held,
    /// The sites that have yet to confirm, each with the number of its batch.
    awaited: Vec<(SiteId, u64)>,
}

#[derive(Default)]
pub(super) struct Holding {
    waiting: Vec<Waiting>,
    /// When the next site that is waited for becomes silent.
    deadline: Option<Duration>,
}

impl Holding {
    /// `site` is that of the member whom it is for, or about.
    pub fn hold(&mut self, site: SiteId, held: Held, batches: &Batches) {
        let is_about_site = matches!(held, Held::End(_));
        let awaited = batches.told_of_event().filter(|(other, _)| (*other == site) == is_about_site).collect();
        self.waiting.push(Waiting { site, held, awaited });
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.deadline
    }

    pub fn concerns(&self, site: SiteId) -> bool {
        self.waiting.iter().any(|waiting| waiting.site == site && !matches!(waiting.held, Held::Positions(_)))
    }

    /// Sends the batches, with all that need wait no longer.
    pub fn release(&mut self, batches: &mut Batches, position: u64, router: &mut Router<impl Host>) {
        let mut admissions = Vec::new();
        for mut waiting in std::mem::take(&mut self.waiting) {
            waiting.awaited.retain(|&batch| !batches.has_confirmed(batch));
            let is_patient = matches!(waiting.held, Held::Positions(_));
            if waiting.awaited.iter().all(|(site, _)| !is_patient && batches.silence(*site, router).is_some()) {
                self.waiting.extend(waiting.release(batches, &mut admissions));
            } else {
                self.waiting.push(waiting);
            }
        }
        batches.send(position, router);
        admissions.into_iter().for_each(|(address, response)| router.send(address, response));

        let awaited = self.waiting.iter().flat_map(|waiting| &waiting.awaited);
        self.deadline = awaited.filter_map(|(site, _)| batches.silent_from(*site)).filter(|at| *at > router.now).min();
    }
}

impl Waiting {
    /// Only silent sites are still `awaited`. Returns what has to go on waiting for them.
    fn release(self, batches: &mut Batches, admissions: &mut Vec<(Address, Envelope)>) -> Option<Self> {
        let Self { site, held, mut awaited } = self;
        let mut reply = |peer, entry| batches.for_site(site, |batch| batch.replies.push((peer, entry)));
        match held {
            Held::Reply(peer, entry) => reply(peer, entry),
            Held::Regulation(peer, entry, constrained) => {
                awaited.retain(|(site, _)| constrained.contains(site));
                if !awaited.is_empty() {
                    reply(peer, Entry { notice: Notice::Reply(Ok(Answer::PositionsToFollow)), ..entry });
                    return Some(Self { site, held: Held::Positions(peer), awaited });
                }
                reply(peer, entry);
            }
            Held::Positions(peer) => reply(peer, Entry::aside(Notice::PositionsKnown)),
            Held::Admission(call, admission) => {
                let response = Envelope::Response(call, Ok(Some(admission)));
                admissions.extend(batches.address_of(site).map(|address| (address, response)));
            }
            Held::End(_) if awaited.is_empty() => {}
            Held::End(peer) => batches.for_each(|batch| batch.ended.push(peer)),
        }
        None
    }
}
