//! What the MOM's managers, and those who watch a federate, are told of a call or a callback.

use serde_bytes::{ByteBuf, Bytes};

use crate::model::{
    Exception, Extents, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, ObjectModel,
    OrderingHandle, RegionHandle, ResignAction, Result, SpaceHandle, Text, Topic, TransportationHandle,
    mom::RESIGN_ACTIONS,
};
use crate::services::{Argument, HandleType, Service};
use crate::wire::invocation::{self, Content, Initiator, Invocation, Named, Value};
use crate::wire::mom;

/// A region's name is its first ranges.
const MOST_RANGES: usize = 16;

/// A call that has ended, or a callback.
#[derive(Clone, Copy)]
pub struct Report<'a> {
    pub initiator: Initiator,
    pub service: Service,
    pub arguments: &'a [Argument<'a>],
    pub outcome: Result<Argument<'a>, &'a Exception>,
}

/// What a federate knows of the things that handles stand for.
pub trait Names {
    fn model(&self) -> &ObjectModel;
    /// Its name, and the class that it is known as.
    fn object(&self, object: ObjectHandle) -> Option<(Text, ObjectClassHandle)>;
    fn federate_type(&self, federate: FederateHandle) -> Option<&Text>;
    fn region(&self, region: RegionHandle) -> Option<&Extents>;
}

impl<'a> Report<'a> {
    /// The parameters of ReportServiceInvocation.
    pub fn for_managers(&self) -> impl Iterator<Item = (&'static str, ByteBuf)> + use<> {
        let mut given = self.arguments.iter().copied().filter_map(in_words);
        let supplied =
            ["SuppliedArgument1", "SuppliedArgument2", "SuppliedArgument3", "SuppliedArgument4", "SuppliedArgument5"]
                .map(|name| (name, mom::text(&given.next().unwrap_or_default())));
        let parameters = [
            ("Service", mom::shown(self.service)),
            ("Initiator", mom::shown(if self.initiator == Initiator::Rti { "RTI" } else { "FED" })),
            ("SuccessIndicator", mom::boolean(self.outcome.is_ok())),
            ("ReturnedArgument", mom::text(&self.outcome.ok().and_then(in_words).unwrap_or_default())),
            ("ExceptionDescription", mom::list(self.outcome.err())),
            ("ExceptionID", mom::list(self.outcome.err().map(|_| 0))),
        ];
        parameters.into_iter().chain(supplied)
    }

    /// For the trace, an observer and the taps. An ambassador's own services have no `names`.
    pub fn for_watchers(&self, federate: Option<FederateHandle>, names: Option<&'a dyn Names>) -> Invocation<'a> {
        let (mut namer, mut object) = (Namer { names, topic: None, space: None }, None);
        // Backwards, so that the first of a type has the last word.
        for argument in self.arguments.iter().chain(&self.outcome).rev() {
            let Argument::Handle(of, handle) = *argument else { continue };
            match of {
                HandleType::ObjectClass => namer.topic = Some(ObjectClassHandle(handle).into()),
                HandleType::InteractionClass => namer.topic = Some(InteractionClassHandle(handle).into()),
                HandleType::Object => {
                    let known = names.and_then(|names| names.object(ObjectHandle(handle)));
                    (object, namer.topic) = known.map(|(name, class)| (name, class.into())).unzip();
                }
                HandleType::Space => namer.space = Some(SpaceHandle(handle)),
                _ => {}
            }
        }
        let arguments = self.service.row().parameters.iter().zip(self.arguments).filter_map(|((name, _), argument)| {
            Some(invocation::Argument { name, content: namer.content(*argument)? })
        });
        Invocation {
            federate,
            initiator: self.initiator,
            service: self.service,
            class: namer.topic.and_then(|topic| Some(names?.model().class(topic).ok()?.name.as_str())),
            object,
            arguments: arguments.collect(),
            outcome: self.outcome.map(|result| namer.content(result)).map_err(Exception::clone),
        }
    }
}

/// How an argument reads in a service report.
fn in_words(argument: Argument) -> Option<Vec<u8>> {
    let text = match argument {
        Argument::Absent => return None,
        Argument::Handle(_, handle) => handle.to_string(),
        Argument::Attributes(handles) => mom::joined(handles),
        Argument::AttributeSet(handles) => mom::joined(handles.iter()),
        Argument::Federates(handles) => mom::joined(handles),
        Argument::Regions(handles) => mom::joined(handles),
        Argument::Values(values) => mom::joined(values.iter().map(|(handle, _)| handle)),
        Argument::Text(text) => return Some(text.to_vec()),
        Argument::Time(time) => time.printable(),
        Argument::Count(count) => count.to_string(),
        Argument::Switch(on) => if on { "True" } else { "False" }.into(),
        Argument::Retraction(handle) => format!("{},{}", handle.serial, handle.sender),
        Argument::ResignAction(action) => words_for(action).into(),
    };
    Some(text.into())
}

/// As the MOM has it.
fn words_for(action: ResignAction) -> &'static str {
    RESIGN_ACTIONS.into_iter().find(|(_, known)| *known == action).map_or("", |(words, _)| words)
}

/// Puts names to the handles among one call's arguments.
struct Namer<'a> {
    names: Option<&'a dyn Names>,
    /// What its attributes or parameters belong to.
    topic: Option<Topic>,
    /// What its dimension belongs to.
    space: Option<SpaceHandle>,
}

impl Namer<'_> {
    fn name(&self, of: HandleType, handle: u64) -> Option<Text> {
        let names = self.names?;
        let model = names.model();
        let name = match of {
            HandleType::Federate => return names.federate_type(handle.into()).cloned(),
            HandleType::Object => return names.object(handle.into()).map(|(name, _)| name),
            HandleType::Region => return names.region(handle.into()).map(first_ranges),
            HandleType::Attribute | HandleType::Parameter => model.member_name(self.topic?, handle).ok()?,
            HandleType::ObjectClass => &model.class(Topic::Object(handle.into())).ok()?.name,
            HandleType::InteractionClass => &model.class(Topic::Interaction(handle.into())).ok()?.name,
            HandleType::Space => &model.space(handle.into()).ok()?.name,
            HandleType::Dimension => model.dimension_name(self.space?, handle.into()).ok()?,
            HandleType::Transportation => TransportationHandle::from(handle).entry().ok()?.1,
            HandleType::Order => OrderingHandle::from(handle).entry().ok()?.1,
        };
        Some(name.into())
    }

    fn named(&self, of: HandleType, handle: u64) -> Named {
        Named { handle, name: self.name(of, handle) }
    }

    fn each(&self, of: HandleType, handles: impl Iterator<Item: Into<u64>>) -> Content<'static> {
        Content::Handles(handles.map(|handle| self.named(of, handle.into())).collect())
    }

    fn content<'v>(&self, argument: Argument<'v>) -> Option<Content<'v>> {
        Some(match argument {
            Argument::Absent => return None,
            Argument::Handle(of, handle) => Content::Handle(self.named(of, handle.into())),
            Argument::Attributes(handles) => self.each(HandleType::Attribute, handles.iter().copied()),
            Argument::AttributeSet(handles) => self.each(HandleType::Attribute, handles.iter()),
            Argument::Federates(handles) => self.each(HandleType::Federate, handles.iter().copied()),
            Argument::Regions(handles) => self.each(HandleType::Region, handles.iter().copied()),
            Argument::Values(values) => {
                let value = |(handle, bytes): (u64, &'v [u8])| Value {
                    member: self.named(HandleType::Attribute, handle),
                    bytes: Bytes::new(bytes),
                    length: bytes.len(),
                };
                Content::Values(values.iter().map(value).collect())
            }
            Argument::Text(text) => Content::Text(text.into()),
            Argument::Time(time) => Content::Time(time.to_string().into()),
            Argument::Count(count) => Content::Count(count),
            Argument::Switch(on) => Content::Switch(on),
            Argument::Retraction(handle) => Content::Retraction(handle),
            Argument::ResignAction(action) => Content::Text(words_for(action).into()),
        })
    }
}

fn first_ranges(extents: &Extents) -> Text {
    let ranges = extents.ranges();
    let shown = ranges.iter().take(MOST_RANGES).map(|range| format!("[{},{})", range.lower, range.upper));
    shown.chain((ranges.len() > MOST_RANGES).then(|| "...".into())).collect::<String>().into()
}
