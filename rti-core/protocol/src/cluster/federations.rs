//! One node's homes and sites, as a state machine. Its owner gives it the time and an input, calls
//! [`Federations::next_output`] until there is none, and ends each turn of its loop with [`Federations::turn`].

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::clients::{Clients, SiteKey};
use super::host::{Address, ClientId, Host, MeshId, OWN, Outcome, Output, Process, Reply};
use super::work::{Done, HomeId, JobResult};
use super::{board::Seats, guarded, homes::Homes, router::Router, site::Site, sites::Sites, surveys::Surveys};
use crate::model::{Exception, Peer, Result, Text, exception};
use crate::wire::cluster::{
    Admission, BEST_EFFORT_RECORD, COUNTED_RECORD, ENVELOPE, Envelope, Inspection, NodeId, RECORD,
};
use crate::wire::inspection::{AgentAnswer, SiteView, SurveyId};
use crate::wire::tap::{TapId, Tapped};
use crate::wire::{compact, control::Submission, decode};

const NO_RIGHT: &str = "ignored a message that its sender had no right to";

pub struct Federations<H: Host> {
    router: Router<H>,
    /// For each mesh, the node that holds its federations, once that is known.
    holders: BTreeMap<MeshId, NodeId>,
    clients: Clients<H>,
    homes: Homes,
    surveys: Surveys,
    sites: Sites<H>,
}

/// Time, and what the owner asks.
impl<H: Host> Federations<H> {
    /// `id` is this node's name in its own mesh.
    pub fn new(id: NodeId, host: H) -> Self {
        let (own, to_self, outputs) = (Address { mesh: OWN, node: id }, VecDeque::new(), VecDeque::new());
        let router = Router { host, own, now: Duration::ZERO, to_self, outputs };
        let (holders, homes, surveys) = ([(OWN, id)].into(), Homes::default(), Surveys::default());
        Self { router, holders, clients: Clients::new(), homes, surveys, sites: Sites::new() }
    }

    pub fn host(&mut self) -> &mut H {
        &mut self.router.host
    }

    /// Where the federations that other nodes create are saved, if those nodes are not this user's own.
    pub fn set_save_directory(&mut self, directory: Text) {
        self.homes.save_directory = Some(directory);
    }

    /// Says that the owner calls [`Self::expire`], as `rtiexec` does not.
    pub fn allow_expiry(&mut self) {
        self.homes.can_expire = true;
    }

    pub fn set_time(&mut self, now: Duration) {
        self.router.now = now;
    }

    /// Does what no input announces. Returns whether there was anything.
    pub fn turn(&mut self) -> bool {
        let mut has_worked = false;
        for (_, site) in self.sites.all_mut() {
            has_worked |= site.change(|site| site.turn(&mut self.router)).unwrap_or(true);
        }
        self.settle();
        has_worked |= self.homes.turn(&mut self.router);
        self.surveys.turn(&self.homes, &mut self.router);
        has_worked || !self.router.to_self.is_empty()
    }

    /// When the next turn is due. A site that has failed is ended in it.
    pub fn deadline(&self) -> Option<Duration> {
        let sites = self.sites.all().filter_map(|(_, site)| site.look(Site::deadline).unwrap_or(Some(Duration::ZERO)));
        sites.chain(self.surveys.deadline(self.router.now)).chain(self.homes.deadline()).min()
    }

    pub fn next_output(&mut self) -> Option<Output<H::Board>> {
        if self.router.outputs.is_empty() {
            self.settle();
        }
        self.router.outputs.pop_front()
    }

    /// Frees what nobody needs any longer. Returns whether there is nothing left to free later.
    pub fn keep_house(&mut self) -> bool {
        self.sites.remove_those_that_are_over();
        let tidied = self.sites.all_mut().map(|(_, site)| site.change(|site| site.keep_house(&mut self.router)));
        tidied.filter(|is_tidy| *is_tidy != Ok(true)).count() == 0
    }

    /// How long an idle node waits before it ends its next federation. `None` while one has members.
    pub fn linger(&self) -> Option<Duration> {
        self.homes.linger()
    }

    /// Ends the federations whose time is up, on a node that has been idle for so long. Returns whether none is left.
    pub fn expire(&mut self, idle: Duration) -> bool {
        self.homes.expire(idle, &mut self.router);
        self.homes.is_empty()
    }

    pub fn has_taps(&self) -> bool {
        self.homes.has_taps()
    }

    pub fn has_site_on(&self, mesh: MeshId) -> bool {
        self.sites.all().any(|(key, _)| key.0 == mesh)
    }

    pub fn for_each_board(&self, look: impl Fn(&H::Board)) {
        self.sites.all().for_each(|(_, site)| _ = site.look(|site| look(&site.board)));
    }

    pub fn finish_job(&mut self, home: HomeId, result: JobResult) {
        self.homes.finish_job(home, result, &mut self.router);
    }

    /// The error describes a panic, which ends the federation.
    pub fn finish_work(&mut self, home: HomeId, outcome: Result<Done, String>) {
        self.homes.finish_work(home, outcome.map_err(|panic| guarded::failure(&panic)), &mut self.router);
    }

    /// For a node that has failed. A federation whose home is elsewhere goes on without the members here.
    pub fn end(&mut self, failure: &Exception) {
        self.sites.all().for_each(|(_, site)| site.fail(failure.clone()));
        for key in self.sites.all().map(|(key, _)| key).collect::<Vec<_>>() {
            self.sites.take_failed(key).into_iter().for_each(|(site, failure)| site.board.give_up(failure.reason()));
        }
        self.clients.fail_calls(|_| true, failure, &mut self.router);
        self.homes.fail_all(failure, &mut self.router);
        self.router.to_self.clear();
    }
}

/// What processes on this host ask.
impl<H: Host> Federations<H> {
    /// Passes a call, which names `client`, to the node that holds the mesh's federations. A join brings its process.
    pub fn call(&mut self, client: ClientId, mesh: MeshId, call: Envelope, process: Option<Process<H>>) {
        self.clients.wait(client, mesh, process);
        match self.holder_of(mesh) {
            Some(holder) => self.router.send(holder, call),
            None => self.respond(client, mesh, Err(exception!(RTIinternalError, "the RTI executive has been lost"))),
        }
    }

    pub fn is_waiting(&self, client: ClientId) -> bool {
        self.clients.waits_on(client).is_some()
    }

    /// It stays so until it disconnects.
    pub fn has_joined(&self, client: ClientId) -> bool {
        self.clients.membership(client).is_some()
    }

    pub fn with_board<R>(&self, client: ClientId, look: impl FnOnce(&H::Board) -> R) -> Option<Result<R>> {
        Some(self.sites.get(self.clients.membership(client)?.0)?.look(|site| look(&site.board)))
    }

    pub fn submit(&mut self, client: ClientId, submission: Submission) {
        self.at_site(client, |site, peer, router| site.submit(peer, submission, router));
    }

    /// Data is about to wait for a request that the site may be holding back.
    pub fn hurry(&mut self, client: ClientId) {
        self.at_site(client, Site::hurry);
    }

    pub fn pass_to_tap(&mut self, client: ClientId, tap: TapId, tapped: Tapped) {
        self.at_site(client, |site, _, router| site.pass_to_tap(tap, tapped, router));
    }

    pub fn take_answer(&mut self, client: ClientId, survey: SurveyId, answer: AgentAnswer) {
        self.at_site(client, |site, peer, _| site.take_answer(peer, survey, answer));
    }

    /// It is served no longer, but its process may live on, and be reading what others have written to it.
    pub fn lose_client(&mut self, client: ClientId) {
        self.clients.stop_waiting(client);
        self.at_site(client, Site::lose);
    }

    /// Its process has died, or has closed the connection.
    pub fn disconnect(&mut self, client: ClientId) {
        self.lose_client(client);
        self.at_site(client, |site, peer, _| site.let_go(peer));
        self.clients.remove(client);
    }

    fn at_site(&mut self, client: ClientId, change: impl FnOnce(&mut Site<H>, Peer, &mut Router<H>)) {
        if let Some((key, peer)) = self.clients.membership(client) {
            self.sites.change(key, |site| change(site, peer, &mut self.router));
        }
    }

    fn respond(&mut self, client: ClientId, mesh: MeshId, outcome: Outcome<H>) {
        self.clients.respond(client, mesh, outcome, &mut self.router);
    }
}

/// What comes from nodes, this one included.
impl<H: Host> Federations<H> {
    /// Says which node holds the federations of a mesh other than [`OWN`].
    pub fn set_holder(&mut self, Address { mesh, node }: Address) {
        self.holders.insert(mesh, node);
    }

    fn holder_of(&self, mesh: MeshId) -> Option<Address> {
        self.holders.get(&mesh).map(|&node| Address { mesh, node })
    }

    pub fn receive(&mut self, from: Address, message: &[u8]) {
        let taken = match message.split_first() {
            Some((&ENVELOPE, envelope)) => decode(envelope).ok().map(|envelope| self.open(from, envelope)),
            Some((&(RECORD | COUNTED_RECORD | BEST_EFFORT_RECORD), mut header)) => {
                compact::take_number(&mut header).and_then(|site| self.sites.deliver(from, site, message))
            }
            _ => None,
        };
        if taken.is_none() {
            self.router.log_damage(from.node);
        }
        // In order: a batch for this node's own site is written before the next message is looked at.
        if !self.router.to_self.is_empty() {
            self.settle();
        }
    }

    /// Nothing more comes from it.
    pub fn lose_node(&mut self, lost: Address, reason: &str) {
        self.sites.change_all_on(lost.mesh, |site| site.lose_node(lost.node));
        if self.holder_of(lost.mesh) == Some(lost) {
            self.lose_mesh(lost.mesh, &format!("lost the RTI executive: {reason}"));
        }
        self.homes.lose_nodes(|node| node == lost, &mut self.router);
        self.settle();
    }

    /// The federations that another node holds are over for all who reached them by this mesh.
    pub fn lose_mesh(&mut self, mesh: MeshId, reason: &str) {
        self.holders.remove(&mesh);
        self.sites.forget_mesh(mesh);
        self.sites.change_all_on(mesh, |site| site.sever(reason));
        self.clients.fail_calls(|other| other == mesh, &exception!(RTIinternalError, "{reason}"), &mut self.router);
    }

    /// Deals with all that the node has sent to itself, and with what that leads to.
    fn settle(&mut self) {
        loop {
            while let Some(envelope) = self.router.to_self.pop_front() {
                self.open(self.router.own, envelope);
            }
            let mut sites = self.sites.all_mut();
            let unsettled = sites
                .find_map(|(key, site)| Some((key, site.change(|site| site.board.take_unreachable()).transpose()?)));
            drop(sites);
            let cut_off = match unsettled {
                None => return,
                Some((key, Ok(peer))) => self.clients.members(|site, other| (site, other) == (key, peer)),
                Some((key, Err(_))) => self.end_failed_site(key),
            };
            cut_off.into_iter().for_each(|client| self.router.output(Output::CutOff(client)));
        }
    }

    /// Returns its members.
    fn end_failed_site(&mut self, key: SiteKey) -> Vec<ClientId> {
        let members = self.clients.members(|site, _| site == key);
        if let Some((site, failure)) = self.sites.take_failed(key) {
            site.report_failure(&failure, &mut self.router);
            site.board.give_up(failure.reason());
            members.iter().for_each(|&client| self.respond(client, key.0, Err(failure.clone())));
        }
        members
    }

    /// Each message is taken only from where it can rightly come.
    fn open(&mut self, from: Address, envelope: Envelope) {
        let (mesh, is_from_home) = (from.mesh, self.holder_of(from.mesh) == Some(from));
        match envelope {
            Envelope::ToHome(message) if mesh == OWN => self.homes.hear(from, message, &mut self.router),
            Envelope::Response(call, Ok(Some(admission))) if is_from_home => self.admit(call, mesh, *admission),
            Envelope::Response(call, outcome) if is_from_home => self.respond(call, mesh, outcome.map(|_| Reply::Done)),
            Envelope::Batch(site, batch) if is_from_home => {
                self.sites.apply(from, site, *batch, &mut self.clients, &mut self.router);
            }
            Envelope::Failed(site, failure) if is_from_home => {
                self.sites.get((mesh, site)).into_iter().for_each(|site| site.fail(failure.clone()));
            }
            Envelope::BetweenSites { to, from: site, news } => self.sites.hear(from, to, site, news),
            Envelope::Inspection(message) => self.inspect(from, is_from_home, *message),
            _ => self.router.log(NO_RIGHT.into()),
        }
    }

    fn admit(&mut self, client: ClientId, mesh: MeshId, Admission { peer, welcome, .. }: Admission) {
        match self.with_board(client, Seats::share) {
            Some(board) => {
                self.respond(client, mesh, board.map(|board| Reply::Joined { peer, welcome: welcome.into(), board }))
            }
            None if self.clients.waits_on(client) == Some(mesh) => self.router.output(Output::CutOff(client)),
            None => {}
        }
    }

    fn inspect(&mut self, from: Address, is_from_home: bool, message: Inspection) {
        let router = &mut self.router;
        match message {
            Inspection::Inquire(call, inquiry) if from.mesh == OWN => {
                let outcome = self.surveys.inquire((from, call), inquiry, &mut self.homes, router).transpose();
                outcome.into_iter().for_each(|outcome| router.send(from, Inspection::Found(call, outcome)));
            }
            Inspection::Found(call, outcome) if is_from_home => {
                self.respond(call, from.mesh, outcome.map(|finding| Reply::Found(finding.into())));
            }
            Inspection::Ask { survey, site, whom, question } if is_from_home => {
                let ask = |site: &mut Site<H>| site.ask(survey, whom.as_deref(), question, router.now);
                if self.sites.change((from.mesh, site), ask).is_none() {
                    router.send(from, Inspection::Answered { survey, site, view: SiteView::default() });
                }
            }
            Inspection::Answered { survey, site, view } => self.surveys.hear(from, survey, site, view),
            _ => router.log(NO_RIGHT.into()),
        }
    }
}
