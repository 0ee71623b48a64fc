//! A call or a callback, with names for its handles: what the trace, an observer plug-in and `rtidump` are told.
//!
//! In printing, the precision is how many bytes of each value are shown.

use std::fmt::{self, Display, Formatter};

use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;

use crate::model::{EventRetractionHandle, FederateHandle, Result, Text};
use crate::services::Service;

/// How much of a value is shown, unless somebody asks for more.
pub const SHORT_VALUE: usize = 64;

#[derive(Clone, Serialize, Deserialize)]
pub struct Invocation<'a> {
    pub federate: Option<FederateHandle>,
    pub initiator: Initiator,
    pub service: Service,
    /// The class that it is about, or that of the object that it is about.
    pub class: Option<&'a str>,
    /// The name of the object that it is about.
    pub object: Option<Text>,
    /// Those of the C++ method, in its order.
    #[serde(borrow)]
    pub arguments: Vec<Argument<'a>>,
    #[serde(borrow)]
    pub outcome: Result<Option<Content<'a>>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Initiator {
    Federate,
    /// Through the MOM.
    Manager,
    /// It is a callback.
    Rti,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Argument<'a> {
    pub name: &'a str,
    #[serde(borrow)]
    pub content: Content<'a>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Content<'a> {
    Handle(Named),
    Handles(Vec<Named>),
    Values(#[serde(borrow)] Vec<Value<'a>>),
    Text(Text),
    /// As its class prints it.
    Time(Text),
    Count(u64),
    Switch(bool),
    Retraction(EventRetractionHandle),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Named {
    pub handle: u64,
    /// `None` if the federate knows no such thing. A region's is its ranges.
    pub name: Option<Text>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Value<'a> {
    pub member: Named,
    /// Fewer than `length`, if it has been cut short.
    #[serde(borrow)]
    pub bytes: &'a Bytes,
    pub length: usize,
}

impl Invocation<'_> {
    pub fn cut_values(&mut self, most: usize) {
        for argument in &mut self.arguments {
            if let Content::Values(values) = &mut argument.content {
                for value in values {
                    value.bytes = Bytes::new(&value.bytes[..value.bytes.len().min(most)]);
                }
            }
        }
    }
}

pub struct Hex<'a>(pub &'a [u8]);

impl Display for Hex<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

fn list(f: &mut Formatter, [open, close]: [&str; 2], items: &[impl Display]) -> fmt::Result {
    f.write_str(open)?;
    for (index, item) in items.iter().enumerate() {
        f.write_str(if index == 0 { "" } else { ", " })?;
        item.fmt(f)?;
    }
    f.write_str(close)
}

impl Display for Invocation<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let verb = match self.initiator {
            Initiator::Federate => "calls",
            Initiator::Manager => "is made to call",
            Initiator::Rti => "gets",
        };
        write!(f, "{verb} {}", self.service)?;
        list(f, ["(", ")"], &self.arguments)?;
        match &self.outcome {
            Ok(None) => Ok(()),
            Ok(Some(result)) => write!(f, " = {result}"),
            Err(exception) => write!(f, " throws {}", Text::from(exception.to_string())),
        }
    }
}

impl Display for Argument<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}=", Text::from(self.name))?;
        self.content.fmt(f)
    }
}

impl Display for Content<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Handle(named) => write!(f, "{named}"),
            Self::Handles(handles) => list(f, ["[", "]"], handles),
            Self::Values(values) => list(f, ["{", "}"], values),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Time(time) => write!(f, "{time}"),
            Self::Count(count) => write!(f, "{count}"),
            Self::Switch(on) => write!(f, "{on}"),
            Self::Retraction(EventRetractionHandle { serial, sender }) => write!(f, "{serial}@{sender}"),
        }
    }
}

impl Display for Named {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"._-".contains(byte);
        match &self.name {
            Some(name) if !name.is_empty() && name.iter().all(is_plain) => write!(f, "{name}")?,
            Some(name) => write!(f, "{name:?}")?,
            None => {}
        }
        write!(f, "#{}", self.handle)
    }
}

impl Display for Value<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let shown = &self.bytes[..self.bytes.len().min(f.precision().unwrap_or(usize::MAX))];
        write!(f, "{}=<{}", self.member, Hex(shown))?;
        if shown.len() < self.length {
            write!(f, "... {} bytes", self.length)?;
        }
        f.write_str(">")
    }
}
