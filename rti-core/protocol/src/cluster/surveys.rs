//! The answers of a federation's home to tools.

use std::collections::BTreeMap;
use std::time::Duration;

use super::host::{Address, Host};
use super::{homes::Homes, router::Router};
use crate::executive::Executive;
use crate::model::{Peer, ResignAction, Result, Text};
use crate::wire::cluster::{CallId, Inspection, SiteId};
use crate::wire::inspection::{Finding, Inquiry, LONGEST_WAIT_FOR_AGENTS, Observation, Query, Survey, SurveyId};

/// How long a survey waits for a host that may be cut off.
const LONGEST_SURVEY: Duration = LONGEST_WAIT_FOR_AGENTS.saturating_add(Duration::from_secs(1));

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
    ends: Duration,
}

impl Surveys {
    pub fn deadline(&self) -> Option<Duration> {
        self.open.values().next().map(|survey| survey.ends)
    }

    /// `None` if the answer comes later.
    pub fn inquire(
        &mut self,
        asker: (Address, CallId),
        inquiry: Inquiry,
        homes: &mut Homes,
        router: &mut Router<impl Host>,
    ) -> Result<Option<Finding>> {
        let Inquiry::About(name, query) = inquiry else { return Ok(Some(Finding::Federations(homes.members()))) };
        let find = |find: &dyn Fn(&Executive) -> Finding| homes.look(&name, |_, home| find(home.executive()));
        Ok(Some(match query {
            Query::Survey { whom, question } => {
                let awaited = homes.look(&name, |_, home| home.sites_of(whom.as_deref()))?;
                self.last_id += 1;
                for (&site, &address) in &awaited {
                    let (whom, question) = (whom.clone(), question.clone());
                    router.send(address, Inspection::Ask { survey: self.last_id, site, whom, question });
                }
                let (observations, ends) = (Vec::new(), router.now + LONGEST_SURVEY);
                self.open.insert(self.last_id, OpenSurvey { asker, federation: name, awaited, observations, ends });
                return Ok(None);
            }
            Query::Tap(tap) => Finding::Fetched(homes.tap(&name, tap, router)?),
            Query::Untap(tap) => {
                homes.untap(tap, router);
                Finding::Untapped
            }
            Query::Classes => find(&|executive| Finding::Classes(executive.classes()))?,
            Query::Objects(query) => find(&|executive| Finding::Objects(executive.object_page(&query)))?,
            Query::Route { from, to, topic } => find(&|executive| Finding::Route(executive.route(from, to, topic)))?,
            Query::Resign(peer, action) => {
                let reason = "an operator has resigned this federate with `tactus resign`";
                Finding::Resigned(homes.expel(&name, |other| other == peer, action, reason, router)?)
            }
            Query::Destroy => {
                let reason = "an operator has destroyed the federation with `tactus destroy`";
                let action = ResignAction::DeleteObjectsAndReleaseAttributes;
                let resigned = homes.expel(&name, |_: Peer| true, action, reason, router)?;
                homes.destroy(&name, false, router)?;
                Finding::Resigned(resigned)
            }
        }))
    }

    pub fn hear(&mut self, from: Address, id: SurveyId, site: SiteId, observations: Vec<Observation>) {
        if let Some(survey) = self.open.get_mut(&id).filter(|survey| survey.awaited.get(&site) == Some(&from)) {
            survey.awaited.remove(&site);
            survey.observations.extend(observations);
        }
    }

    /// Ends those that have all their answers, have waited long enough, or have lost their federation. The overview is taken last: what a site
    /// passed on before it answered has reached the executive by then.
    pub fn turn(&mut self, homes: &Homes, router: &mut Router<impl Host>) {
        self.open.retain(|_, OpenSurvey { asker: (address, call), federation, awaited, observations, ends }| {
            let is_open = !awaited.is_empty() && router.now < *ends && homes.look(federation, |_, _| ()).is_ok();
            if !is_open {
                let outcome = homes.look(federation, |id, home| {
                    let (execution, overview) = ((router.own.node.0, id), home.executive().overview());
                    Finding::Survey(Survey { execution, overview, observations: std::mem::take(observations) })
                });
                router.send(*address, Inspection::Found(*call, outcome));
            }
            is_open
        });
    }
}
