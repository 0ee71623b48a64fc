//! A site's part in a survey. It asks its federates' agents, and waits a little for those that can answer. What is on
//! the board is there even for a federate that is stopped.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use super::{gathering::Gathering, members::Members};
use crate::backlog::Backlog;
use crate::cluster::board::{Agents, Backlogs, Board, Slots};
use crate::cluster::host::{Carriers, Host};
use crate::cluster::router::Router;
use crate::model::Peer;
use crate::wire::inspection::{
    AgentAnswer, LONGEST_WAIT_FOR_AGENTS, Observation, Question, SiteView, Slot, SurveyId, Way,
};
use crate::wire::slot::{self, COUNT_MASK, POSITION_WORDS, PROMISE_WORDS, Register};
use crate::wire::{cluster::Inspection, encode};

/// After this, it looks into why some are silent, and waits no longer for those that are stopped or inside a send.
const FIRST_WAIT: Duration = Duration::from_millis(20);

/// A board holds one question, so only the first is under way.
#[derive(Default)]
pub(super) struct Questions(VecDeque<OpenQuestion>);

struct OpenQuestion {
    survey: SurveyId,
    question: Question,
    answers: BTreeMap<Peer, Option<AgentAnswer>>,
    awaited: BTreeSet<Peer>,
    stage: Stage,
    ends: Duration,
}

#[derive(Clone, Copy)]
enum Stage {
    Queued,
    Asked(Duration),
    Probed,
}

impl Questions {
    pub fn deadline(&self) -> Option<Duration> {
        self.0.front().map(|open| if let Stage::Asked(at) = open.stage { at + FIRST_WAIT } else { open.ends })
    }

    pub fn add(&mut self, survey: SurveyId, question: Question, awaited: BTreeSet<Peer>, now: Duration) {
        let (answers, ends) = (awaited.iter().map(|&peer| (peer, None)).collect(), now + LONGEST_WAIT_FOR_AGENTS);
        self.0.push_back(OpenQuestion { survey, question, answers, awaited, stage: Stage::Queued, ends });
    }

    /// An answer that comes too late is dropped.
    pub fn hear(&mut self, peer: Peer, survey: SurveyId, answer: AgentAnswer) {
        if let Some(open) = self.0.front_mut().filter(|open| open.survey == survey) {
            open.awaited.remove(&peer);
            open.answers.entry(peer).and_modify(|place| *place = Some(answer));
        }
    }

    pub fn turn<H: Host>(&mut self, held: &Gathering, members: &Members, board: &mut H::Board, router: &mut Router<H>) {
        while self.0.front_mut().is_some_and(|open| open.advance(members, board, router.now))
            && let Some(OpenQuestion { survey, answers, .. }) = self.0.pop_front()
        {
            let (site, host, carriers) = (members.id(), router.host.name(), router.host.carriers(members.home().mesh));
            let observe = |(peer, mut answer): (Peer, Option<AgentAnswer>)| {
                if let Some(AgentAnswer::Status(status)) = &mut answer {
                    for lane in &mut status.lanes {
                        let carriers = members.get(lane.to).and_then(|occupant| carriers.get(&occupant.node));
                        lane.way = complete(lane.way, carriers.copied().unwrap_or_default());
                    }
                }
                let Backlog { bytes: backlog, limit: backlog_limit } = board.added_here(peer);
                Observation {
                    peer,
                    site,
                    host: host.clone(),
                    process: board.process_id(peer),
                    is_stopped: answer.is_none() && board.is_stopped(peer),
                    backlog,
                    backlog_limit,
                    awaits_room: board.awaits_room(peer),
                    slot: read_slot(peer, board),
                    achieved: held.achieved_by(peer),
                    answer,
                }
            };
            let observations = answers.into_iter().filter(|(peer, _)| members.is_local(*peer)).map(observe).collect();
            let elsewhere = members.all().filter(|(_, occupant)| !occupant.has_left && occupant.site != site);
            let backlogs =
                elsewhere.map(|(peer, _)| (peer, board.added_here(peer).bytes)).filter(|(_, bytes)| *bytes > 0);
            let view = SiteView { observations, backlogs: backlogs.collect(), unsent: members.unsent(router) };
            router.send(members.home(), Inspection::Answered { survey, site, view });
        }
    }
}

impl OpenQuestion {
    /// Returns whether it is over.
    fn advance(&mut self, members: &Members, board: &mut impl Board, now: Duration) -> bool {
        match self.stage {
            Stage::Queued => {
                self.stage = Stage::Asked(now);
                if !board.ask(&slot::words_of(&encode(&(self.survey, &self.question))), self.awaited.iter().copied()) {
                    return true;
                }
            }
            Stage::Asked(at) if now >= at + FIRST_WAIT => {
                self.stage = Stage::Probed;
                let can_answer = |peer| board.awaits_room(peer).is_none() && !board.is_stopped(peer);
                self.awaited.retain(|&peer| members.is_local(peer) && can_answer(peer));
            }
            Stage::Asked(_) | Stage::Probed => {}
        }
        self.awaited.is_empty() || now >= self.ends
    }
}

/// Only the node knows how what it relays travels on.
fn complete(way: Way, carriers: Carriers) -> Way {
    match way {
        Way::Udp if carriers.udp => Way::Udp,
        Way::Udp | Way::Relayed if carriers.rdma => Way::Rdma,
        Way::Udp => Way::Relayed,
        way => way,
    }
}

fn read_slot(peer: Peer, board: &impl Slots) -> Slot {
    let (mut position, mut promise) = ([0; POSITION_WORDS], [0; PROMISE_WORDS]);
    let (length, _) = board.read(peer, Register::Position, &mut position);
    let [_, _, time, lookahead] = slot::unpack_raw_position(&position[..length]);
    let (length, _) = board.read(peer, Register::Promise, &mut promise);
    let sendings = board.sendings_to(peer) & COUNT_MASK;
    let (promise, is_stale) = match slot::unpack_raw_promise(&promise[..length]) {
        None => (None, false),
        Some(promise) => match promise.conditional {
            Some(conditional) if conditional.received == sendings => (Some(conditional.bound), false),
            conditional => (Some(promise.unconditional), conditional.is_some()),
        },
    };
    Slot { time, lookahead, promise, is_stale }
}
