//! `tactus why`: gathers what the reasoning needs, and prints what it says.

use std::ffi::{OsStr, OsString};
use std::fmt::Write;
use std::sync::Arc;

use protocol::model::{ObjectModel, Peer, Topic};
use protocol::wire::inspection::{AgentAnswer, Finding, Query, Question};
use rti_core::Text;
use serde_json::json;

use super::reasoning::{self, Reason, route::Case};
use super::target::{self, Inspector, Target, senseless};
use super::{Failure, INTERVAL, Result, snapshot::Comparison};

/// Says who waits for whom and what would free them, or why one federate does not get another's messages.
///
/// It looks twice, a second apart, and tells of the waits that have lasted. It joins nothing, and needs no help from a
/// federate that is stopped or never ticks.
#[derive(clap::Args)]
pub struct Arguments {
    /// The federation's name.
    federation: OsString,
    /// With --from and --to: the object or interaction class whose messages do not come.
    #[arg(requires_all = ["from", "to"])]
    class: Option<String>,
    /// The sender: its handle, or its name if no other has that.
    #[arg(long, value_name = "FEDERATE", requires = "class")]
    from: Option<OsString>,
    /// The receiver.
    #[arg(long, value_name = "FEDERATE", requires = "class")]
    to: Option<OsString>,
    #[command(flatten)]
    target: Target,
    /// Prints one JSON object.
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<String> {
    let mut inspector = arguments.target.connect(Some(&arguments.federation))?;
    let (name, members) = inspector.federation(&arguments.federation)?;
    let (reasons, summary, if_none) = match (&arguments.from, &arguments.to, &arguments.class) {
        (Some(from), Some(to), Some(class)) => {
            let peer = |typed: &OsStr| target::federate(&members, typed).map(|member| member.peer);
            let (reasons, summary) = explain_route(&mut inspector, &name, [peer(from)?, peer(to)?], class)?;
            (reasons, summary, "Nothing is in the way.")
        }
        _ => {
            let comparison = look_twice(&mut inspector, &name)?;
            (reasoning::reasons(&comparison), reasoning::summary(&comparison), "Nobody is kept waiting.")
        }
    };
    if arguments.json {
        let reasons: Vec<_> = reasons.iter().map(Reason::to_json).collect();
        return Ok(format!("{:#}", json!({"federation": name.to_string(), "reasons": reasons, "summary": summary})));
    }
    let mut text = String::new();
    reasons.iter().for_each(|reason| _ = writeln!(text, "{}\n", reason.sentences.join("\n  ")));
    Ok(if reasons.is_empty() { format!("{if_none} {summary}") } else { text + &summary })
}

fn look_twice(inspector: &mut Inspector, federation: &Text) -> Result<Comparison> {
    let before = Arc::new(inspector.snapshot(federation)?);
    std::thread::sleep(INTERVAL);
    Ok(Comparison::new(Some(before), Arc::new(inspector.snapshot(federation)?)))
}

fn explain_route(
    inspector: &mut Inspector,
    federation: &Text,
    ends: [Peer; 2],
    class: &str,
) -> Result<(Vec<Reason>, String)> {
    let Finding::Classes(classes) = inspector.ask(federation, Query::Classes)? else { return Err(senseless()) };
    let model = ObjectModel::new(classes.fom)?;
    let (object, interaction) = (model.object_class_named(class), model.interaction_class_named(class));
    let topic = match (object.map(Topic::from), interaction.map(Topic::from)) {
        (Ok(topic), Err(_)) | (Err(_), Ok(topic)) => topic,
        (Ok(object), Ok(interaction)) => {
            let (object, interaction) = (model.name(object), model.name(interaction));
            return Err(Failure(format!("{class} could be {object} or {interaction}; give the full name")));
        }
        (Err(_), Err(_)) => {
            return Err(Failure(format!("{federation:?} has no object or interaction class named \"{class}\"")));
        }
    };

    let comparison = look_twice(inspector, federation)?;
    let [Some(from), Some(to)] = ends.map(|peer| comparison.now.by_peer(peer)) else {
        return Err(Failure("one of the two federates has just left".into()));
    };
    let asked = Query::Route { from: from.handle(), to: to.handle(), topic };
    let Finding::Route(route) = inspector.ask(federation, asked)? else { return Err(senseless()) };
    let [sender, receiver] = [(from, to), (to, from)].map(|(asked, other)| {
        let question = Question::Traffic { topics: model.family(topic), other: other.handle() };
        inspector.answer(federation, asked.member.peer, question).map(|answer| match answer {
            Some(AgentAnswer::Traffic(traffic)) => Some(traffic),
            _ => None,
        })
    });
    let case =
        Case { comparison: &comparison, model: &model, topic, from, to, route, sender: sender?, receiver: receiver? };
    Ok((case.reasons(), case.summary()))
}
