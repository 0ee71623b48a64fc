//! What `rtidump` prints, as text and as JSON.

use std::fmt;
use std::time::SystemTime;

use protocol::wire;
use protocol::wire::invocation::{Content, Hex, Initiator, Invocation, Named};
use protocol::wire::tap::{Action, Tapped};
use rti_core::{FederateHandle, Text, Timestamp};
use serde_json::{Map, Value, json};

use crate::inspect::shown;

pub enum Line<'a> {
    Federate {
        at: Timestamp,
        handle: FederateHandle,
        name: &'a Text,
        event: Event<'a>,
    },
    /// With no count if the tap had lapsed.
    Missed(Option<u64>),
    Destroyed,
}

pub enum Event<'a> {
    Joined,
    Resigned,
    Lost,
    Invoked(Invocation<'a>),
}

impl<'a> Line<'a> {
    /// One that is damaged counts as missed.
    pub fn of(tapped: &'a Tapped) -> Self {
        let (at, handle, name, action) = match tapped {
            Tapped::Action { at, federate, federate_type, action } => (at, *federate, federate_type, action),
            Tapped::Missed(count) => return Self::Missed(Some(*count)),
            Tapped::Destroyed => return Self::Destroyed,
        };
        let event = match action {
            Action::Joined => Some(Event::Joined),
            Action::Resigned => Some(Event::Resigned),
            Action::Lost => Some(Event::Lost),
            Action::Invoked(bytes) => wire::decode(bytes).ok().map(Event::Invoked),
        };
        match SystemTime::UNIX_EPOCH.checked_add(*at).zip(event) {
            Some((at, event)) => Self::Federate { at: Timestamp(at), handle, name, event },
            None => Self::Missed(Some(1)),
        }
    }

    pub fn to_json(&self) -> Value {
        let (at, handle, name, event) = match self {
            Self::Federate { at, handle, name, event } => (at, handle, name, event),
            Self::Missed(count) => return json!({"event": "missed", "count": count}),
            Self::Destroyed => return json!({"event": "destroyed"}),
        };
        let mut line = match event {
            Event::Joined => json!({"event": "joined"}),
            Event::Resigned => json!({"event": "resigned"}),
            Event::Lost => json!({"event": "lost"}),
            Event::Invoked(invocation) => invocation_in_json(invocation),
        };
        line["at"] = at.to_string().into();
        line["federate"] = json!({"handle": handle.0, "name": name.to_string()});
        line
    }
}

impl fmt::Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Federate { at, handle, name, event } => {
                write!(f, "{at} {name:?} ({handle}) ")?;
                match event {
                    Event::Joined => f.write_str("joins"),
                    Event::Resigned => f.write_str("resigns"),
                    Event::Lost => f.write_str("is lost"),
                    Event::Invoked(invocation) => write!(f, "{invocation}"),
                }
            }
            Self::Missed(Some(count)) => write!(f, "-- {count} missed: they came faster than they could be passed on"),
            Self::Missed(None) => f.write_str("-- some may have been missed: rtidump was held up for too long"),
            Self::Destroyed => f.write_str("-- the federation is destroyed"),
        }
    }
}

fn invocation_in_json(Invocation { initiator, service, class, arguments, outcome, .. }: &Invocation) -> Value {
    let arguments: Map<_, _> = arguments.iter().map(|it| (shown(it.name), content_in_json(&it.content))).collect();
    let exception = outcome.as_ref().err().map(|it| json!({"name": it.kind().name(), "reason": shown(it.reason())}));
    json!({
        "event": match initiator {
            Initiator::Federate => "call",
            Initiator::Manager => "manager_call",
            Initiator::Rti => "callback",
        },
        "service": service.name(),
        "class": class.map(shown),
        "arguments": arguments,
        "result": outcome.iter().flatten().next().map(content_in_json),
        "exception": exception,
    })
}

fn content_in_json(content: &Content) -> Value {
    let named = |Named { handle, name }: &Named| json!({"handle": handle, "name": name.as_ref().map(Text::to_string)});
    match content {
        Content::Handle(handle) => named(handle),
        Content::Handles(handles) => handles.iter().map(named).collect(),
        Content::Values(values) => {
            let values = values.iter().map(|value| {
                let mut object = named(&value.member);
                (object["length"], object["hex"]) = (value.length.into(), Hex(value.bytes).to_string().into());
                object
            });
            values.collect()
        }
        Content::Text(text) | Content::Time(text) => text.to_string().into(),
        Content::Count(count) => json!(count),
        Content::Switch(on) => json!(on),
        Content::Retraction(handle) => json!({"serial": handle.serial, "sender": handle.sender.0}),
    }
}
