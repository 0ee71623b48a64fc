//! Puts names to the arguments of a call or a callback, for those who watch the federate.

use serde_bytes::Bytes;

use super::*;
use crate::services::{Argument, HandleType};
use crate::wire::invocation::{self, Content, Initiator, Invocation, Named, Value};

/// A region's name is its first ranges.
const MOST_RANGES: usize = 16;

/// What is known of an object that a service is deleting.
pub(super) type Doomed = (ObjectHandle, Text, ObjectClassHandle);

/// What gives meaning to the handles among one call's arguments.
struct Namer<'a> {
    model: &'a ObjectModel,
    charter: &'a Charter,
    state: &'a State,
    roster: &'a Roster,
    doomed: [Option<&'a Doomed>; 2],
    topic: Option<Topic>,
    space: Option<SpaceHandle>,
}

impl Namer<'_> {
    fn object(&self, object: ObjectHandle) -> Option<(Text, ObjectClassHandle)> {
        match self.doomed.iter().flatten().find(|(doomed, ..)| *doomed == object) {
            Some((_, name, class)) => Some((name.clone(), *class)),
            None => {
                let instance = self.state.instances.get(object)?;
                Some((self.charter.name_of(object, instance.name.as_ref()), instance.known))
            }
        }
    }

    fn member(&self, handle: u64) -> Named {
        Named { handle, name: self.topic.and_then(|topic| self.model.member_name(topic, handle).ok()).map(Text::from) }
    }

    fn federate(&self, handle: u64) -> Named {
        let federate = FederateHandle::from(handle);
        let other = self.roster.others.get(&federate).map(|other| &other.member.federate_type);
        Named { handle, name: other.or((federate == self.state.handle).then_some(&self.state.federate_type)).cloned() }
    }

    fn region(&self, handle: u64) -> Named {
        let ranges = |region: &Region| {
            let ranges = region.extents.ranges();
            let shown = ranges.iter().take(MOST_RANGES).map(|range| format!("[{},{})", range.lower, range.upper));
            Text::from(shown.chain((ranges.len() > MOST_RANGES).then(|| "...".into())).collect::<String>())
        };
        Named { handle, name: self.state.regions.get(&handle.into()).map(ranges) }
    }

    fn handle(&self, of: HandleType, handle: u64) -> Named {
        let class = |topic: Topic| self.model.class(topic).ok().map(|class| class.name.as_str());
        let name = match of {
            HandleType::Federate => return self.federate(handle),
            HandleType::Attribute | HandleType::Parameter => return self.member(handle),
            HandleType::Region => return self.region(handle),
            HandleType::Object => return Named { handle, name: self.object(handle.into()).map(|(name, _)| name) },
            HandleType::ObjectClass => class(Topic::Object(handle.into())),
            HandleType::InteractionClass => class(Topic::Interaction(handle.into())),
            HandleType::Space => self.model.space(handle.into()).ok().map(|space| space.name.as_str()),
            HandleType::Dimension => self.space.and_then(|space| self.model.dimension_name(space, handle.into()).ok()),
            HandleType::Transportation => TransportationHandle::from(handle).entry().ok().map(|(_, name)| name),
            HandleType::Order => OrderingHandle::from(handle).entry().ok().map(|(_, name)| name),
        };
        Named { handle, name: name.map(Text::from) }
    }

    fn each(&self, of: HandleType, handles: impl Iterator<Item: Into<u64>>) -> Content<'static> {
        Content::Handles(handles.map(|handle| self.handle(of, handle.into())).collect())
    }

    fn name<'v>(&self, name: &'v str, argument: Argument<'v>) -> Option<invocation::Argument<'v>> {
        let content = match argument {
            Argument::Absent => return None,
            Argument::Handle(of, handle) => Content::Handle(self.handle(of, handle.into())),
            Argument::Attributes(handles) => self.each(HandleType::Attribute, handles.iter().copied()),
            Argument::AttributeSet(handles) => self.each(HandleType::Attribute, handles.iter()),
            Argument::Federates(handles) => self.each(HandleType::Federate, handles.iter().copied()),
            Argument::Regions(handles) => self.each(HandleType::Region, handles.iter().copied()),
            Argument::Values(values) => {
                let value = |(handle, bytes): (u64, &'v [u8])| Value {
                    member: self.member(handle),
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
            Argument::ResignAction(action) => return Some(invocation::Argument::resign_action(action)),
        };
        Some(invocation::Argument { name, content })
    }
}

impl<P: Port> Federate<P> {
    /// Tells whoever watches.
    pub(super) fn show(
        &mut self,
        initiator: Initiator,
        service: Service,
        arguments: &[Argument],
        outcome: Result<Argument, &Exception>,
    ) {
        let doomed = self.doomed.take();
        let mut namer = Namer {
            model: &self.model,
            charter: &self.charter,
            state: self.checkpoint.restored_state().unwrap_or(&self.state),
            roster: &self.roster,
            doomed: [doomed.as_ref(), self.round.removing.as_ref()],
            topic: None,
            space: None,
        };
        for argument in arguments.iter().chain(&outcome).rev() {
            let Argument::Handle(of, handle) = *argument else { continue };
            match of {
                HandleType::ObjectClass => namer.topic = Some(ObjectClassHandle(handle).into()),
                HandleType::InteractionClass => namer.topic = Some(InteractionClassHandle(handle).into()),
                HandleType::Object => namer.topic = namer.object(ObjectHandle(handle)).map(|(_, class)| class.into()),
                HandleType::Space => namer.space = Some(SpaceHandle(handle)),
                _ => {}
            }
        }
        let parameters = service.row().parameters.iter().zip(arguments);
        let result = if service.row().result == Some(crate::services::Type::Object) { "object" } else { "result" };
        self.port.show(&Invocation {
            federate: Some(self.state.handle),
            initiator,
            service: service.name(),
            class: namer.topic.and_then(|topic| self.model.class(topic).ok()).map(|class| class.name.as_str()),
            arguments: parameters.filter_map(|((name, _), argument)| namer.name(name, *argument)).collect(),
            outcome: outcome.map(|value| namer.name(result, value)).map_err(Exception::clone),
        });
    }

    /// Keeps the name of an object that will be gone when the call is shown.
    pub(super) fn note_doomed(&mut self, object: ObjectHandle) {
        if self.port.is_watched() {
            self.doomed = self.state.instances.get(object).map(|it| (object, self.name_of(object), it.known));
        }
    }
}
