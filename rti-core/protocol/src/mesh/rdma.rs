//! How the two ends of an open link agree to move it to RDMA, and what they do if they cannot.
//!
//! The end that dialled offers a queue pair's address, and the other answers with its own. The dialler makes one empty
//! write. If that completes, it says that it has moved, and so does the other. Either end may decline instead.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::output::{Action, LinkId, RdmaAction};
use super::wire::{Fault, RdmaStep, Signal, printable};
use super::{clock::Time, context::Context, link::Origin};
use crate::wire::cluster::NodeId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum RdmaUse {
    #[default]
    Never,
    IfPossible,
    Required,
}

impl RdmaUse {
    /// Says that [`Self::Required`] cannot be met.
    pub fn unmet(reason: &str) -> String {
        format!("(Transport rdma) is asked for, but {reason}")
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The dialler waits for the other end's address.
    Offered,
    /// The dialler waits for its first write to complete.
    Probing,
    /// The other end waits for the dialler's verdict.
    Connected,
    Moved,
}

/// What the rest of the mesh must act on.
pub enum Outcome {
    Moved,
    /// One end requires RDMA, and it is not to be had.
    Unmet(String),
}

#[derive(Default)]
pub struct Rdma {
    usage: RdmaUse,
    has_device: bool,
    /// The links that have a queue pair, each with the name of its port.
    links: FxHashMap<LinkId, (Stage, String)>,
    /// The nodes to which a link has used RDMA, and since when a newer link has been without it.
    sought_since: FxHashMap<NodeId, Option<Time>>,
    /// Links that are of no use without RDMA: when each is to make way for another attempt, and why.
    retries: Vec<(LinkId, Time, String)>,
}

impl Rdma {
    pub fn new(usage: RdmaUse) -> Self {
        Self { usage, ..Self::default() }
    }

    pub fn is_required(&self) -> bool {
        self.usage == RdmaUse::Required
    }

    /// Whether RDMA carries the session with `node`, or is all that may.
    pub fn carries(&self, node: NodeId, cx: &Context) -> bool {
        let has_moved = |id| self.stage(id) == Some(Stage::Moved);
        self.is_required() || (!self.links.is_empty() && cx.links.to(node).is_some_and(has_moved))
    }

    fn stage(&self, id: LinkId) -> Option<Stage> {
        self.links.get(&id).map(|(stage, _)| *stage)
    }

    fn enter(&mut self, id: LinkId, stage: Stage, action: RdmaAction, cx: &mut Context) {
        self.links.entry(id).or_insert((stage, String::new())).0 = stage;
        cx.output.ask(Action::Rdma(id, action));
    }

    /// Starts on a link that has just been opened.
    pub fn propose(&mut self, id: LinkId, node: NodeId, cx: &mut Context) {
        let Some(link) = cx.links.get_mut(id) else { return };
        if self.is_required() {
            link.hold();
        }
        if let Some(since) = self.sought_since.get_mut(&node) {
            since.get_or_insert(cx.clock.now());
        }
        if link.origin != Origin::Accepted {
            self.enter(id, Stage::Offered, RdmaAction::Prepare(None), cx);
        }
    }

    pub fn take_step(&mut self, id: LinkId, step: RdmaStep, cx: &mut Context) -> Result<Option<Outcome>, Fault> {
        let Some(link) = cx.links.get(id) else { return Ok(None) };
        match (step, self.stage(id)) {
            (RdmaStep::Offer(address), None) if link.origin == Origin::Accepted => {
                self.enter(id, Stage::Connected, RdmaAction::Prepare(Some(address)), cx);
            }
            (RdmaStep::Offer(address), Some(Stage::Offered)) => {
                self.enter(id, Stage::Probing, RdmaAction::Probe(address), cx);
            }
            // The answer to an offer that we have given up.
            (RdmaStep::Offer(_), None) => {}
            (RdmaStep::Moved, Some(stage @ (Stage::Connected | Stage::Moved))) => {
                cx.output.ask(Action::Rdma(id, RdmaAction::Receive));
                return Ok(if stage == Stage::Connected { self.move_over(id, cx) } else { None });
            }
            (RdmaStep::Decline(reason), None | Some(Stage::Offered | Stage::Connected)) => {
                return Ok(self.do_without(id, &format!("at {}, {}", link.remote.ip(), printable(&reason)), cx));
            }
            (RdmaStep::Insist(reason), _) => {
                return Ok(Some(Outcome::Unmet(format!("at the other end, {}", printable(&reason)))));
            }
            (RdmaStep::Report(line), _) if cx.members.is_hub() => {
                cx.output.log(format!("{} {}", name_at(id, cx), printable(&line)));
            }
            _ => return Err(Fault::malformed()),
        }
        Ok(None)
    }

    pub fn set_has_device(&mut self, has_device: bool) {
        self.has_device = has_device;
    }

    pub fn offer(&mut self, id: LinkId, address: Vec<u8>, port: String, cx: &mut Context) {
        self.links.entry(id).and_modify(|(_, name)| *name = port);
        cx.links.signal(id, &Signal::Rdma(RdmaStep::Offer(address)));
    }

    pub fn move_over(&mut self, id: LinkId, cx: &mut Context) -> Option<Outcome> {
        let why = format!("both ends have a device, here {}", self.links.get(&id)?.1);
        cx.links.signal(id, &Signal::Rdma(RdmaStep::Moved));
        let link = cx.links.get_mut(id)?;
        let (node, left) = (link.node()?, link.unwritten().len());
        if link.release() {
            cx.links.announce_return(node);
        }
        self.enter(id, Stage::Moved, RdmaAction::SendAfter(left), cx);
        self.sought_since.insert(node, None);
        self.report(id, &format!("uses RDMA to {}: {why}", name_at(id, cx)), cx);
        Some(Outcome::Moved)
    }

    pub fn decline(&mut self, id: LinkId, reason: &str, cx: &mut Context) -> Option<Outcome> {
        cx.links.get(id)?;
        if !self.is_required() || self.may_try_again(id, cx) {
            cx.links.signal(id, &Signal::Rdma(RdmaStep::Decline(reason.into())));
        }
        self.do_without(id, reason, cx)
    }

    fn do_without(&mut self, id: LinkId, reason: &str, cx: &mut Context) -> Option<Outcome> {
        self.links.remove(&id);
        cx.output.ask(Action::Rdma(id, RdmaAction::Discard));
        match self.usage {
            RdmaUse::Never => {}
            RdmaUse::IfPossible => self.report(id, &format!("uses TCP to {}: {reason}", name_at(id, cx)), cx),
            RdmaUse::Required if self.may_try_again(id, cx) => {
                self.retries.push((id, cx.clock.now() + cx.clock.beat(), RdmaUse::unmet(reason)));
            }
            RdmaUse::Required => {
                cx.links.signal(id, &Signal::Rdma(RdmaStep::Insist(RdmaUse::unmet(reason))));
                return Some(Outcome::Unmet(RdmaUse::unmet(reason)));
            }
        }
        None
    }

    /// Between an edge and the hub, RDMA that has failed has as long to come back as a connection has.
    fn may_try_again(&self, id: LinkId, cx: &Context) -> bool {
        let Some(node) = cx.links.get(id).and_then(|link| link.node()) else { return false };
        let is_recent = matches!(self.sought_since.get(&node), Some(Some(time)) if !cx.clock.has_timed_out(*time));
        is_recent && (cx.members.is_hub() || cx.members.hub() == Some(node))
    }

    /// Returns the links whose pause is over. When they are dropped, the edge dials again.
    pub fn tend(&mut self, cx: &Context) -> Vec<(LinkId, Fault)> {
        self.links.retain(|id, _| cx.links.get(*id).is_some());
        self.sought_since.retain(|node, _| !cx.members.is_lost(*node));
        let due = self.retries.extract_if(.., |(_, time, _)| cx.clock.now() >= *time);
        due.map(|(id, _, reason)| (id, Fault::Failed(reason))).collect()
    }

    /// Logs what carries a link. Hosts with no device spare the hub a line for every pair of them.
    pub fn report(&self, id: LinkId, line: &str, cx: &mut Context) {
        let is_call = cx.links.get(id).is_some_and(|link| matches!(link.origin, Origin::ToEdge(_)));
        if let Some(hub_link) = cx.hub_link().filter(|_| is_call && self.has_device) {
            cx.links.signal(hub_link, &Signal::Rdma(RdmaStep::Report(line.into())));
        }
        cx.output.log(format!("this node {line}"));
    }
}

fn name_at(id: LinkId, cx: &Context) -> String {
    cx.links.get(id).and_then(|link| link.node()).map_or_else(String::new, |node| cx.members.name_of(node))
}
