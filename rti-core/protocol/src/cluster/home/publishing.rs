//! Shares out what has come of an event. Most replies go at once. Those that promise that others have seen the event
//! are [held](super::held).

use std::vec::IntoIter;

use super::held::Held;
use super::{Caller, Departure, Home, roles_of};
use crate::cluster::host::{Host, Job, Output, Step};
use crate::cluster::router::Router;
use crate::model::Peer;
use crate::wire::cluster::{Inspection, SiteId};
use crate::wire::control::{Entry, Notice};
use crate::wire::{inspection::Finding, tap::Action};

/// Who comes, goes or changes its roles is told to everybody among an event's first entries, and a site must get those
/// in the same batch as the change itself. So this is at least two for each member.
const ENTRIES_PER_TURN: usize = 2 * (crate::executive::MAX_FEDERATES + 1);

pub(super) enum Cause {
    Join(SiteId, Held),
    Request { author: Peer, is_to_be_seen: bool },
    Death,
    Inquiry(Caller),
    Other,
}

impl Cause {
    pub fn asker(self) -> Option<Caller> {
        if let Self::Inquiry(caller) = self { Some(caller) } else { None }
    }
}

pub(super) struct Event {
    pub cause: Cause,
    /// Those that have yet to be shared out.
    entries: IntoIter<(Peer, Entry)>,
    /// Whom it has made a member no longer, with their sites.
    departed: Vec<(Peer, SiteId)>,
    has_new_regulator: bool,
}

impl Home {
    pub(super) fn begin_event(&mut self, cause: Cause) {
        self.batches.begin_event();
        self.event =
            Some(Event { cause, entries: IntoIter::default(), departed: Vec::new(), has_new_regulator: false });
    }

    /// Once the executive has done its task.
    pub(super) fn begin_publishing(&mut self, finding: Option<Finding>, router: &mut Router<impl Host>) {
        let (Some(executive), Some(mut event)) = (&mut self.executive, self.event.take()) else { return };
        let (output, position) = (std::mem::take(executive.output()), executive.position());
        router.host.observe(Step::Output(&output));
        if let (&Cause::Inquiry((asker, call)), Some(finding)) = (&event.cause, finding) {
            router.send(asker, Inspection::Found(call, Ok(finding)));
        }

        for member in output.roles {
            let Some(seated) = self.members.get_mut(&member.peer) else { continue };
            let begins = member.regulating && !seated.member.regulating;
            self.batches.for_each(|batch| {
                batch.roles.push(roles_of(&member));
                batch.positions_for.extend(begins.then_some(seated.arrival.site));
            });
            (seated.member, event.has_new_regulator) = (member, event.has_new_regulator || begins);
        }
        let departure = if matches!(event.cause, Cause::Death) { Departure::Died } else { Departure::Resigned };
        event.departed.extend(output.departed.iter().filter_map(|&peer| self.depart(peer, departure, router)));
        let is_restore = output.times_restored;
        self.batches.for_each(|batch| {
            batch.is_restore |= is_restore;
            if is_restore || !(batch.arrivals.is_empty() && batch.departures.is_empty() && batch.roles.is_empty()) {
                batch.view = Some(position);
            }
        });
        for work in output.jobs {
            let (directory, federation) = (self.save_directory.clone(), self.name.clone());
            router.output(Output::Store(Job { home: self.id, directory, federation, work }));
        }
        self.event = Some(Event { entries: output.entries.into_iter(), ..event });
        self.publish(router);
    }

    /// Shares out a portion of the event's entries.
    pub(super) fn publish(&mut self, router: &mut Router<impl Host>) {
        let Some(mut event) = self.event.take() else { return };
        for _ in 0..ENTRIES_PER_TURN {
            let Some((peer, entry)) = event.entries.next() else { break };
            self.share(peer, entry, &event);
        }
        if event.entries.len() > 0 {
            self.event = Some(event);
        } else {
            self.end_event(event.cause);
        }
        self.release(router);
    }

    fn share(&mut self, peer: Peer, entry: Entry, event: &Event) {
        let departed = || event.departed.iter().find(|(other, _)| *other == peer).map(|(_, site)| *site);
        let Some(site) = self.members.get(&peer).map(|seated| seated.arrival.site).or_else(departed) else { return };
        let held = match (&entry.notice, &event.cause) {
            (Notice::Reply(_), _) if event.has_new_regulator => {
                let constrained = self.members.values().filter(|seated| seated.member.constrained);
                Held::Regulation(peer, entry, constrained.map(|seated| seated.arrival.site).collect())
            }
            (Notice::Reply(_), Cause::Request { is_to_be_seen: true, .. }) => Held::Reply(peer, entry),
            (Notice::Reply(_), _) => return self.batches.for_site(site, |batch| batch.replies.push((peer, entry))),
            (Notice::Expelled { .. }, _) => {
                self.batches.for_site(site, |batch| batch.add(peer, entry));
                Held::End(peer)
            }
            _ => return self.batches.for_site(site, |batch| batch.add(peer, entry)),
        };
        self.holding.hold(site, held, &self.batches);
    }

    /// Only now may the sites say that the log has got this far.
    fn end_event(&mut self, cause: Cause) {
        self.position = self.executive.as_ref().map_or(self.position, |executive| executive.position());
        match cause {
            Cause::Join(site, admission) => self.holding.hold(site, admission, &self.batches),
            Cause::Request { author, .. } => {
                let Some(seated) = self.members.get_mut(&author) else { return };
                seated.served += 1;
                self.batches.for_each(|batch| match batch.served.last_mut() {
                    Some(last) if last.0 == author => last.1 = seated.served,
                    _ => batch.served.push((author, seated.served)),
                });
            }
            Cause::Death | Cause::Inquiry(_) | Cause::Other => {}
        }
    }

    /// Sends what there is to send, and closes the sites that are done with.
    pub(super) fn release(&mut self, router: &mut Router<impl Host>) {
        loop {
            self.holding.release(&mut self.batches, self.position, router);
            let is_done = |site: &SiteId| self.event.is_none() && !self.holding.concerns(*site);
            let Some(done) = self.batches.sites_without_members().find(is_done) else { return };
            // It may have been all that something was waiting for.
            self.close_site(done);
        }
    }

    fn depart(&mut self, peer: Peer, departure: Departure, router: &mut Router<impl Host>) -> Option<(Peer, SiteId)> {
        let seated = self.members.remove(&peer)?;
        let (handle, federate_type, site) = (seated.member.handle, seated.member.federate_type, seated.arrival.site);
        self.last_departure = Some(departure);
        let (how, action) = match departure {
            Departure::Died => ("was lost to", Action::Lost),
            Departure::Resigned => ("resigned from", Action::Resigned),
        };
        router.log(format!("federate {federate_type:?} ({handle}) {how} {:?}", self.name));
        self.actions.push((handle, federate_type, action));
        self.seats.retire(peer, self.batches.sites().map(|(site, _)| site));
        self.batches.remove_member(site);
        self.batches.for_each(|batch| batch.departures.push(peer));
        Some((peer, site))
    }
}
