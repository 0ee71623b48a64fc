//! A site's part in a survey: it asks its federates' agents, and waits a little for those that can answer.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use super::post::Address;
use super::site::Site;
use super::{Node, SiteKey};
use crate::transport::mesh::{Counters, Mesh};
use protocol::model::*;
use protocol::wire::inspection::*;

/// After this, it looks into why some are silent, and waits no longer for those that are stopped or inside a send.
const FIRST_WAIT: Duration = Duration::from_millis(20);
pub(super) const LONGEST_WAIT: Duration = Duration::from_millis(1500);

#[derive(Default)]
pub(super) struct Canvasses {
    /// A board holds one question, so only the first of each site's is under way.
    queues: BTreeMap<SiteKey, VecDeque<Canvass>>,
    last_serial: u64,
}

struct Canvass {
    home: Address,
    survey: SurveyId,
    serial: u64,
    question: Question,
    witnesses: BTreeMap<Peer, Respondent>,
    silent: usize,
    stage: Stage,
    ends: Instant,
}

#[derive(Clone, Copy)]
enum Stage {
    Queued,
    Asked(Instant),
    Probed,
}

struct Respondent {
    process: Option<u32>,
    is_awaited: bool,
    answer: Option<AgentAnswer>,
}

/// proc(5): the state follows the command's name, which is in parentheses and may hold more of them.
fn is_stopped(process: u32) -> bool {
    let stat = std::fs::read(format!("/proc/{process}/stat")).unwrap_or_default();
    let state = stat.iter().rposition(|&byte| byte == b')').and_then(|end| stat.get(end + 2));
    matches!(state, Some(b'T' | b't'))
}

impl Canvasses {
    pub fn deadline(&self) -> Option<Instant> {
        let due = |canvass: &Canvass| match canvass.stage {
            Stage::Asked(at) => at + FIRST_WAIT,
            Stage::Queued | Stage::Probed => canvass.ends,
        };
        self.queues.values().filter_map(VecDeque::front).map(due).min()
    }

    /// An answer that comes too late is dropped.
    pub fn hear(&mut self, key: SiteKey, peer: Peer, serial: u64, answer: AgentAnswer) {
        if let Some(canvass) = self.queues.get_mut(&key).and_then(VecDeque::front_mut).filter(|c| c.serial == serial)
            && let Some(witness) = canvass.witnesses.get_mut(&peer)
        {
            canvass.silent -= usize::from(std::mem::take(&mut witness.is_awaited));
            witness.answer = Some(answer);
        }
    }
}

impl Canvass {
    /// Returns whether it is over.
    fn advance(&mut self, site: &Site, now: Instant) -> bool {
        match self.stage {
            Stage::Queued => {
                self.stage = Stage::Asked(now);
                if !site.put_question(self.serial, &self.question, self.witnesses.keys().copied()) {
                    return true;
                }
            }
            Stage::Asked(at) if now >= at + FIRST_WAIT => {
                self.stage = Stage::Probed;
                for (&peer, witness) in self.witnesses.iter_mut().filter(|(_, witness)| witness.is_awaited) {
                    if !site.has_member(peer)
                        || site.awaits_room(peer).is_some()
                        || witness.process.is_some_and(is_stopped)
                    {
                        (witness.is_awaited, self.silent) = (false, self.silent - 1);
                    }
                }
            }
            Stage::Asked(_) | Stage::Probed => {}
        }
        self.silent == 0 || now >= self.ends
    }

    fn observations(mut self, site: &Site, network: &Counters) -> Vec<Observation> {
        for witness in self.witnesses.values_mut() {
            if let Some(AgentAnswer::Status(status)) = &mut witness.answer {
                status.lanes.iter_mut().for_each(|lane| site.complete_way(lane, network));
            }
        }
        let host = Text::from(rustix::system::uname().nodename().to_bytes());
        let members = self.witnesses.into_iter().filter(|(peer, _)| site.has_member(*peer));
        let sight = |(peer, Respondent { process, answer, .. })| Observation {
            process,
            is_stopped: answer.is_none() && process.is_some_and(is_stopped),
            answer,
            ..site.observation(peer, host.clone())
        };
        members.map(sight).collect()
    }
}

impl Node {
    pub(super) fn begin_canvass(
        &mut self,
        home: Address,
        survey: SurveyId,
        key: SiteKey,
        whom: Option<Vec<Peer>>,
        question: Question,
    ) {
        let witnesses = self.clients.values().filter_map(|client| {
            let (_, peer) = client.membership.filter(|(site, _)| *site == key)?;
            let is_member = self.sites.get(&key)?.look(|site| site.has_member(peer)).ok()?;
            let is_asked = is_member && whom.as_ref().is_none_or(|whom| whom.contains(&peer));
            is_asked.then_some((peer, Respondent { process: client.process_id, is_awaited: true, answer: None }))
        });
        let witnesses: BTreeMap<_, _> = witnesses.collect();
        let now = Instant::now();
        self.canvasses.last_serial += 1;
        self.canvasses.queues.entry(key).or_default().push_back(Canvass {
            home,
            survey,
            serial: self.canvasses.last_serial,
            question,
            silent: witnesses.len(),
            witnesses,
            stage: Stage::Queued,
            ends: now + LONGEST_WAIT,
        });
        self.tend_canvasses(now);
    }

    pub(super) fn tend_canvasses(&mut self, now: Instant) {
        self.canvasses.queues.retain(|key, queue| {
            let site = self.sites.get(key);
            let is_over = |canvass: &mut Canvass| {
                site.is_none_or(|site| site.look(|site| canvass.advance(site, now)).unwrap_or(true))
            };
            while queue.front_mut().is_some_and(is_over)
                && let Some(canvass) = queue.pop_front()
            {
                let (home, survey) = (canvass.home, canvass.survey);
                let network = self.post.meshes.get(&key.0).map(Mesh::counters).unwrap_or_default();
                let observations = site
                    .and_then(|site| site.look(|site| canvass.observations(site, &network)).ok())
                    .unwrap_or_default();
                self.post.send(home, Inspection::Canvassed { survey, site: key.1, observations }.into());
            }
            !queue.is_empty()
        });
    }
}
