//! The answers of a federation's home to tools.

use std::collections::BTreeMap;
use std::time::Duration;

use super::home::{Caller, Home, Input};
use super::host::{Address, Host};
use super::{homes::Homes, router::Router, work::Task};
use crate::model::{Peer, ResignAction, Result, Text};
use crate::wire::cluster::{Inspection, SiteId};
use crate::wire::inspection::{Finding, Inquiry, LONGEST_WAIT_FOR_AGENTS, Query, SiteView, Survey, SurveyId};

/// How long a survey waits for a host that may be cut off.
const LONGEST_SURVEY: Duration = LONGEST_WAIT_FOR_AGENTS.saturating_add(Duration::from_secs(1));

#[derive(Default)]
pub(super) struct Surveys {
    /// The oldest first.
    open: BTreeMap<SurveyId, OpenSurvey>,
    last_id: SurveyId,
}

struct OpenSurvey {
    asker: Caller,
    federation: Text,
    awaited: BTreeMap<SiteId, Address>,
    views: BTreeMap<SiteId, SiteView>,
    ends: Duration,
}

impl Surveys {
    /// One that is overdue waits only for its executive to come back from a task.
    pub fn deadline(&self, now: Duration) -> Option<Duration> {
        self.open.values().map(|survey| survey.ends).find(|ends| *ends > now)
    }

    /// `None` if the answer comes later.
    pub fn inquire(
        &mut self,
        asker: Caller,
        inquiry: Inquiry,
        homes: &mut Homes,
        router: &mut Router<impl Host>,
    ) -> Result<Option<Finding>> {
        let Inquiry::About(name, query) = inquiry else { return Ok(Some(Finding::Federations(homes.members()))) };
        let mut resign = |whom: Option<Peer>, action, reason: &str| {
            let mut members = homes.look(&name, |_, home| home.members())?;
            members.retain(|member| whom.is_none_or(|peer| peer == member.peer));
            let expel = |peer| Input::Task(Task::Expel(peer, action, reason.into()));
            let mut inputs: Vec<_> = members.iter().map(|member| expel(member.peer)).collect();
            inputs.push(Input::Resigned { caller: asker, members, destroys: whom.is_none() });
            homes.give(&name, false, inputs, router).map(|()| None)
        };
        Ok(Some(match query {
            Query::Survey { whom, question } => {
                let awaited = homes.look(&name, |_, home| home.sites_of(whom.as_deref()))?;
                self.last_id += 1;
                for (&site, &address) in &awaited {
                    let (whom, question) = (whom.clone(), question.clone());
                    router.send(address, Inspection::Ask { survey: self.last_id, site, whom, question });
                }
                let (views, ends) = (BTreeMap::new(), router.now + LONGEST_SURVEY);
                self.open.insert(self.last_id, OpenSurvey { asker, federation: name, awaited, views, ends });
                return Ok(None);
            }
            Query::Tap(tap) => Finding::Fetched(homes.tap(&name, tap, router)?),
            Query::Untap(tap) => {
                homes.untap(tap, router);
                Finding::Untapped
            }
            Query::Classes | Query::Objects(_) | Query::Route { .. } => {
                return homes.give(&name, false, [Input::Inquire(asker, Task::Inquire(query))], router).map(|()| None);
            }
            Query::Resign(peer, action) => {
                return resign(Some(peer), action, "an operator has resigned this federate with `tactus resign`");
            }
            Query::Destroy => {
                let reason = "an operator has destroyed the federation with `tactus destroy`";
                return resign(None, ResignAction::DeleteObjectsAndReleaseAttributes, reason);
            }
        }))
    }

    pub fn hear(&mut self, from: Address, id: SurveyId, site: SiteId, view: SiteView) {
        if let Some(survey) = self.open.get_mut(&id).filter(|survey| survey.awaited.get(&site) == Some(&from)) {
            survey.awaited.remove(&site);
            survey.views.insert(site, view);
        }
    }

    /// Ends those that have all their answers, have waited long enough, or have lost their federation. The overview is
    /// taken last: what a site passed on before it answered has reached the home by then.
    pub fn turn(&mut self, homes: &Homes, router: &mut Router<impl Host>) {
        self.open.retain(|_, OpenSurvey { asker: (address, call), federation, awaited, views, ends }| {
            let is_due = awaited.is_empty() || router.now >= *ends;
            let conclude = |id, home: &Home| {
                let overview = home.executive().filter(|_| is_due)?.overview();
                let execution = (router.own.node.0, id);
                Some(Finding::Survey(Survey::new(execution, overview, home.hosts(router), std::mem::take(views))))
            };
            let outcome = homes.look(federation, conclude).transpose();
            outcome.map(|outcome| router.send(*address, Inspection::Found(*call, outcome))).is_none()
        });
    }
}
