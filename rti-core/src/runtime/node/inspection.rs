//! The answers of a federation's home to tools.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::Node;
use super::post::{Address, OWN};
use crate::runtime::calls::Response;
use protocol::executive::Executive;
use protocol::model::*;
use protocol::wire::cluster::{CallId, SiteId};
use protocol::wire::control::Member;
use protocol::wire::inspection::*;

/// How long a survey waits for a host that may be cut off.
const LONGEST_SURVEY: Duration = super::canvass::LONGEST_WAIT.saturating_add(Duration::from_secs(1));

#[derive(Default)]
pub(super) struct Surveys {
    /// The oldest first.
    open: BTreeMap<SurveyId, OpenSurvey>,
    last_id: SurveyId,
}

struct OpenSurvey {
    asker: (Address, CallId),
    federation: Text,
    awaited: BTreeMap<SiteId, Address>,
    observations: Vec<Observation>,
    ends: Instant,
}

impl Surveys {
    pub fn deadline(&self) -> Option<Instant> {
        self.open.values().next().map(|survey| survey.ends)
    }
}

impl Node {
    pub(super) fn hear_inspection(&mut self, from: Address, is_from_home: bool, message: Inspection) {
        match message {
            Inspection::Inquire(call, inquiry) if from.mesh == OWN => {
                if let Some(outcome) = self.inquire((from, call), inquiry).transpose() {
                    self.post.send(from, Inspection::Found(call, outcome).into());
                }
            }
            Inspection::Found(call, outcome) if is_from_home => {
                if self.clients.get(&(call as usize)).is_some_and(|client| client.mesh == from.mesh) {
                    self.conclude(call as usize, &outcome.map(|finding| Response::Found(Box::new(finding))));
                }
            }
            Inspection::Canvass { survey, site, whom, question } if is_from_home => {
                self.begin_canvass(from, survey, (from.mesh, site), whom, question);
            }
            Inspection::Canvassed { survey: id, site, observations } => {
                if let Some(survey) = self.surveys.open.get_mut(&id).filter(|s| s.awaited.get(&site) == Some(&from)) {
                    survey.awaited.remove(&site);
                    survey.observations.extend(observations);
                    if survey.awaited.is_empty() {
                        self.end_survey(id);
                    }
                }
            }
            _ => (self.log)("ignored a message that its sender had no right to".into()),
        }
    }

    /// `None` if the answer comes later.
    fn inquire(&mut self, asker: (Address, CallId), inquiry: Inquiry) -> Result<Option<Finding>> {
        let Inquiry::About(federation, asked) = inquiry else {
            return Ok(Some(Finding::Federations(self.homes.members())));
        };
        let members = || self.homes.look(&federation, |_, home| home.executive().members());
        let find =
            |find: &dyn Fn(&Executive) -> Finding| self.homes.look(&federation, |_, home| find(home.executive()));
        Ok(Some(match asked {
            Query::Survey { whom, question } => {
                return self.begin_survey(asker, federation, whom, &question).map(|()| None);
            }
            Query::Tap(tap) => Finding::Fetched(self.homes.tap(&federation, tap, &mut self.post)?),
            Query::Untap(tap) => {
                self.homes.untap(tap, &mut self.post);
                Finding::Untapped
            }
            Query::Classes => find(&|executive| Finding::Classes(executive.classes()))?,
            Query::Objects(query) => find(&|executive| Finding::Objects(executive.object_page(&query)))?,
            Query::Route { from, to, topic } => find(&|executive| Finding::Route(executive.route(from, to, topic)))?,
            Query::Resign(peer, action) => {
                let members = members()?.into_iter().filter(|member| member.peer == peer).collect();
                self.expel(&federation, members, action, "an operator has resigned this federate with `tactus resign`")?
            }
            Query::Destroy => {
                let reason = "an operator has destroyed the federation with `tactus destroy`";
                let (members, action) = (members()?, ResignAction::DeleteObjectsAndReleaseAttributes);
                let resigned = self.expel(&federation, members, action, reason)?;
                self.homes.destroy(&federation, false, &mut self.post)?;
                resigned
            }
        }))
    }

    fn expel(&mut self, name: &Text, members: Vec<Member>, action: ResignAction, reason: &str) -> Result<Finding> {
        for member in &members {
            self.homes.expel(name, member.peer, action, reason, &mut self.post)?;
        }
        Ok(Finding::Resigned(members))
    }

    fn begin_survey(
        &mut self,
        asker: (Address, CallId),
        federation: Text,
        whom: Option<Vec<Peer>>,
        question: &Question,
    ) -> Result<()> {
        let awaited = self.homes.look(&federation, |_, home| home.sites_of(whom.as_deref()))?;
        self.surveys.last_id += 1;
        let (survey, is_over) = (self.surveys.last_id, awaited.is_empty());
        for (&site, &address) in &awaited {
            let (whom, question) = (whom.clone(), question.clone());
            self.post.send(address, Inspection::Canvass { survey, site, whom, question }.into());
        }
        let ends = Instant::now() + LONGEST_SURVEY;
        self.surveys.open.insert(survey, OpenSurvey { asker, federation, awaited, observations: Vec::new(), ends });
        if is_over {
            self.end_survey(survey);
        }
        Ok(())
    }

    /// The overview is taken last: what a site passed on before it answered has reached the executive by then.
    fn end_survey(&mut self, id: SurveyId) {
        let Some(OpenSurvey { asker: (address, call), federation, observations, .. }) = self.surveys.open.remove(&id)
        else {
            return;
        };
        let outcome = self.homes.look(&federation, |home_id, home| {
            let (execution, overview) = ((self.post.id.0, home_id), home.executive().overview());
            Finding::Survey(Survey { execution, overview, observations })
        });
        self.post.send(address, Inspection::Found(call, outcome).into());
    }

    pub(super) fn tend_inspections(&mut self, now: Instant) {
        self.tend_canvasses(now);
        while let Some(tap) = self.homes.taps.lapsed(now) {
            self.homes.untap(tap, &mut self.post);
        }
        while let Some((&id, _)) = self.surveys.open.first_key_value().filter(|(_, survey)| now >= survey.ends) {
            self.end_survey(id);
        }
    }
}
