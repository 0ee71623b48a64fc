//! What the node does with its clients' calls, and with the messages that come of them.

use std::io;

use super::Node;
use super::client::{Pending, Role};
use super::guarded::Guarded;
use super::post::{Address, OWN};
use super::site::Site;
use crate::runtime::calls::{Call, Outcome, Response};
use protocol::model::*;
use protocol::wire::cluster::*;
use protocol::wire::inspection::Inspection;

impl Node {
    /// A call is known to the home by its client's token, which is never used again.
    pub(super) fn answer(&mut self, token: usize, call: Call) -> io::Result<()> {
        let out_of_turn = || io::Error::new(io::ErrorKind::InvalidData, "a call that does not fit its membership");
        let Some(client) = self.clients.get_mut(&token).filter(|client| client.pending.is_none()) else {
            return Err(out_of_turn());
        };
        if let Some((key, peer)) = client.membership {
            let Some(site) = self.sites.get_mut(&key) else { return Ok(()) };
            let post = &mut self.post;
            match call {
                Call::Submit(submission) => {
                    #[cfg(test)]
                    super::tests::panic_if_asked("node", &submission);
                    _ = site.change(|site| site.submit(peer, submission, post));
                }
                Call::Hurry => _ = site.change(|site| site.hurry(peer, post)),
                Call::Wake => {}
                Call::Leave => self.cut_off(token),
                Call::Tapped(tap, tapped) => _ = site.change(|site| site.overhear(tap, tapped, post)),
                Call::Answer(serial, answer) => self.canvasses.hear(key, peer, serial, answer),
                Call::ArenaOf(writer) => {
                    let Ok(arena) = site.look(|site| Vec::from_iter(site.arena_of(writer).cloned())) else {
                        return Ok(());
                    };
                    let response = if arena.is_empty() { Response::Done } else { Response::Arena };
                    self.pass_descriptors(token, response, arena)?;
                }
                _ => return Err(out_of_turn()),
            }
            return Ok(());
        }

        if !matches!(call, Call::Inquire(_)) {
            client.role = if matches!(call, Call::LocateForTool(None)) { Role::Tool } else { Role::User };
        }
        let id = token as CallId;
        let (message, pending) = match call {
            Call::Locate(route) | Call::LocateForTool(route) => return self.locate(token, route),
            Call::Inquire(inquiry) => (Inspection::Inquire(id, inquiry).into(), Pending::Home),
            Call::Listen(config) => return self.listen_on_loopback(token, *config),
            Call::Create { charter, save_directory, empty_timeout } => {
                (Envelope::ToHome(ToHome::Create { call: id, charter, save_directory, empty_timeout }), Pending::Home)
            }
            Call::Destroy { federation } => (Envelope::ToHome(ToHome::Destroy { call: id, federation }), Pending::Home),
            Call::Join { federation, application, card } => {
                match Vec::from(std::mem::take(&mut client.inbound.descriptors)).try_into() {
                    Ok(descriptors) => {
                        let join = ToHome::Join { call: id, federation, application, card };
                        (Envelope::ToHome(join), Pending::Seat(descriptors))
                    }
                    Err(_) => return client.respond(&Err(super::client::too_many_files())),
                }
            }
            _ => return Err(out_of_turn()),
        };
        let Some(home) = self.post.hub_of(client.mesh) else {
            return client.respond(&Err(exception!(RTIinternalError, "the RTI executive has been lost")));
        };
        client.pending = Some(pending);
        self.post.send(home, message);
        Ok(())
    }

    /// Deals with all that the node has sent to itself, and with what that leads to.
    pub(super) fn settle(&mut self) {
        loop {
            while let Some(envelope) = self.post.to_self.pop_front() {
                self.open(self.post.own_address(), envelope);
            }
            let unsettled = self
                .sites
                .iter_mut()
                .find_map(|(key, site)| Some((*key, site.change(|site| site.unreachable.pop()).transpose()?)));
            let membership = match unsettled {
                None => return,
                Some((key, Ok(peer))) => (key, peer),
                Some((key, Err(_))) => {
                    self.end_failed_site(key);
                    continue;
                }
            };
            let token =
                self.clients.iter().find(|(_, client)| client.membership == Some(membership)).map(|(token, _)| *token);
            token.inspect(|&token| self.cut_off(token));
        }
    }

    /// Only a mesh's hub has homes, so each message is taken only from where it can rightly come.
    pub(super) fn open(&mut self, from: Address, envelope: Envelope) {
        let is_from_home = self.post.hub_of(from.mesh) == Some(from);
        match envelope {
            Envelope::ToHome(message) if from.mesh == OWN => self.homes.hear(from, message, &mut self.post),
            Envelope::Response(call, outcome) if is_from_home => self.respond(from, call as usize, outcome),
            Envelope::Batch(site, batch) if is_from_home => self.apply(from, site, *batch),
            Envelope::Failed(site, failure) if is_from_home => {
                self.sites.get(&(from.mesh, site)).into_iter().for_each(|site| site.fail(failure.clone()));
            }
            Envelope::BetweenSites { to, from: site, news } => self.hear_site(from, to, site, news),
            Envelope::Inspection(message) => self.hear_inspection(from, is_from_home, *message),
            _ => (self.log)("ignored a message that its sender had no right to".into()),
        }
    }

    fn respond(&mut self, home: Address, token: usize, outcome: Result<Option<Box<Admission>>>) {
        let Some(client) = self.clients.get_mut(&token).filter(|client| client.mesh == home.mesh) else { return };
        if client.pending.take().is_none() {
            return;
        }
        let descriptors = client.membership.and_then(|(key, _)| Some(self.sites.get(&key)?.look(Site::descriptors)));
        let sent = match (outcome, descriptors) {
            (Ok(Some(admission)), Some(Ok(descriptors))) => {
                let Admission { peer, welcome, .. } = *admission;
                self.pass_descriptors(token, Response::Joined { peer, welcome: Box::new(welcome) }, descriptors)
            }
            (Ok(Some(_)), Some(Err(failure))) => client.respond(&Err(failure)),
            (Ok(Some(_)), None) => Err(io::ErrorKind::OutOfMemory.into()),
            (outcome, _) => client.respond(&outcome.map(|_| Response::Done)),
        };
        if sent.is_err() {
            self.cut_off(token);
        }
    }

    /// Answers a call that has had to wait.
    pub(super) fn conclude(&mut self, token: usize, outcome: &Outcome) {
        if self
            .clients
            .get_mut(&token)
            .is_some_and(|client| client.pending.take().is_some() && client.respond(outcome).is_err())
        {
            self.cut_off(token);
        }
    }

    fn apply(&mut self, home: Address, id: SiteId, batch: Batch) {
        let key = (home.mesh, id);
        let own_arrivals = || batch.arrivals.iter().filter(|arrival| arrival.site == id);
        if !self.sites.contains_key(&key) && own_arrivals().next().is_some() {
            match Guarded::new(|| Site::new(id, home, batch.is_stock)) {
                Ok(site) => _ = self.sites.insert(key, site),
                Err(error) => {
                    for Arrival { peer, call, .. } in own_arrivals() {
                        self.conclude(*call as usize, &Err(error.clone()));
                        self.post.send(home, Envelope::ToHome(ToHome::FromSite(id, SiteReport::Lose(*peer))));
                        for &Arrival { site: to, node, .. } in batch.arrivals.iter().filter(|other| other.site != id) {
                            let end = Envelope::BetweenSites { to, from: id, news: SiteNews::End(*peer) };
                            self.post.send(Address { node, ..home }, end);
                        }
                    }
                }
            }
            self.network.note_site(key);
        }
        let Some(site) = self.sites.get_mut(&key) else { return };
        let joining = |call: CallId, peer| {
            let client = self.clients.get_mut(&(call as usize)).filter(|client| client.mesh == home.mesh)?;
            let Pending::Seat(descriptors) = client.pending.take_if(|pending| matches!(pending, Pending::Seat(_)))?
            else {
                return None;
            };
            (client.pending, client.membership) = (Some(Pending::Home), Some((key, peer)));
            Some(descriptors)
        };
        let joins: Vec<_> =
            batch.arrivals.iter().filter(|arrival| arrival.site == id).map(|arrival| arrival.call).collect();
        if let Err(failure) = site.change(|site| site.apply(batch, joining, &mut self.post)) {
            joins.into_iter().for_each(|call| self.conclude(call as usize, &Err(failure.clone())));
        }
        self.retry_early_news();
    }
}
