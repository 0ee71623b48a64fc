//! How a tool reaches federations, and finds them and their federates by what a user has typed.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::time::Instant;

use protocol::model::Peer;
use protocol::wire::control::Member;
use protocol::wire::inspection::{AgentAnswer, Finding, Inquiry, Query, Question, Survey};
use rti_core::{Configuration, Text, Tool};

use super::snapshot::{Snapshot, Times};
use super::{Failure, Result};

#[derive(clap::Args)]
pub struct Target {
    /// The rtiexec that holds the federations. By default, where a federate that was started here would join. TLS
    /// settings come from the RID file.
    #[arg(long, value_name = "HOST:PORT")]
    endpoint: Option<String>,
}

impl Target {
    /// The RID file may have other settings for one federation.
    pub fn connect(&self, federation: Option<&OsStr>) -> Result<Inspector> {
        let configuration = Configuration::find()?;
        let settings = match federation {
            Some(name) => configuration.settings(name.as_bytes(), None),
            None => configuration.rid.settings(None, None),
        };
        Ok(Inspector(Tool::new(&settings, self.endpoint.clone())))
    }
}

pub struct Inspector(pub Tool);

pub fn senseless() -> Failure {
    Failure("the node's answer makes no sense".into())
}

/// A name may be typed as it is, or as the tools print it.
fn is_called(name: &Text, typed: &OsStr) -> bool {
    **name == *typed.as_bytes() || name.to_string().as_bytes() == typed.as_bytes()
}

impl Inspector {
    pub fn place(&self) -> String {
        self.0.place()
    }

    /// In the order of their names.
    pub fn federations(&mut self) -> Result<Vec<(Text, Vec<Member>)>> {
        let Finding::Federations(mut all) = self.0.inquire(Inquiry::Federations)? else { return Err(senseless()) };
        all.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(all)
    }

    pub fn federation(&mut self, typed: &OsStr) -> Result<(Text, Vec<Member>)> {
        let mut all = self.federations()?;
        let exact = all.iter().position(|(name, _)| **name == *typed.as_bytes());
        if let Some(place) = exact.or_else(|| all.iter().position(|(name, _)| is_called(name, typed))) {
            return Ok(all.swap_remove(place));
        }
        let others = some_of(all.iter().map(|(name, _)| format!("{name:?}")), "there are none");
        let typed = Text::from(typed.as_bytes());
        Err(Failure(format!("no federation named {typed:?} exists {}; {others}", self.place())))
    }

    pub fn ask(&mut self, federation: &Text, asked: Query) -> Result<Finding> {
        Ok(self.0.inquire(Inquiry::About(federation.clone(), asked))?)
    }

    /// Puts a question to the agents of these federates, or of all. One that is stopped gives no answer.
    pub fn survey(&mut self, federation: &Text, whom: Option<Vec<Peer>>, question: Question) -> Result<Survey> {
        let finding = self.ask(federation, Query::Survey { whom, question })?;
        if let Finding::Survey(survey) = finding { Ok(survey) } else { Err(senseless()) }
    }

    pub fn answer(&mut self, federation: &Text, peer: Peer, question: Question) -> Result<Option<AgentAnswer>> {
        Ok(self.survey(federation, Some(vec![peer]), question)?.observations.pop().and_then(|seen| seen.answer))
    }

    pub fn snapshot(&mut self, federation: &Text) -> Result<Snapshot> {
        let taken = Instant::now();
        let survey = self.survey(federation, None, Question::Status)?;
        let encoded = Times::wanted_by(&survey);
        let times = if survey.overview.has_stock_time {
            Times::stock(encoded)
        } else {
            let respondent = survey.observations.iter().find(|seen| seen.answer.is_some()).map(|seen| seen.peer);
            let asked = respondent.map(|peer| self.answer(federation, peer, Question::Times(encoded.clone())));
            match asked.transpose()?.flatten() {
                Some(AgentAnswer::Times(ranks)) => Times::ranked(encoded, ranks),
                _ => Times::default(),
            }
        };
        Ok(Snapshot::new(federation.clone(), taken, survey, &times))
    }

    /// `None` if the federation has just been destroyed.
    pub fn snapshot_if_there(&mut self, federation: &Text) -> Result<Option<Snapshot>> {
        match self.snapshot(federation) {
            Err(_) if self.federations()?.iter().all(|(other, _)| other != federation) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub fn snapshots(&mut self, is_wanted: impl Fn(&Text) -> bool) -> Result<Vec<Snapshot>> {
        let names = self.federations()?.into_iter().map(|(name, _)| name).filter(is_wanted);
        names.filter_map(|name| self.snapshot_if_there(&name).transpose()).collect()
    }
}

/// By its handle, or else by its name if no other has that.
pub fn federate<'a>(members: &'a [Member], typed: &OsStr) -> Result<&'a Member> {
    if let Some(member) = members.iter().find(|member| member.handle.to_string().as_bytes() == typed.as_bytes()) {
        return Ok(member);
    }
    let label = |member: &Member| format!("{:?} ({})", member.federate_type, member.handle);
    let named: Vec<_> = members.iter().filter(|member| is_called(&member.federate_type, typed)).collect();
    let typed = Text::from(typed.as_bytes());
    match named[..] {
        [member] => Ok(member),
        [] => {
            let joined = some_of(members.iter().map(label), "nobody is joined");
            Err(Failure(format!("no federate has the name or handle {typed:?}; {joined}")))
        }
        _ => {
            let all = some_of(named.into_iter().map(label), "");
            Err(Failure(format!("several federates are named {typed:?}, so give a handle; {all}")))
        }
    }
}

fn some_of(names: impl ExactSizeIterator<Item = String>, if_none: &str) -> String {
    const MOST: usize = 8;
    let (count, some) = (names.len(), names.take(MOST).collect::<Vec<_>>().join(", "));
    match count {
        0 => if_none.into(),
        1 => format!("there is {some}"),
        2..=MOST => format!("there are {some}"),
        _ => format!("there are {some} and {} more", count - MOST),
    }
}
