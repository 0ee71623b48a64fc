//! Puts names to the arguments of a call or a callback, for those who watch the federate.

use serde_bytes::Bytes;

use super::reporting::Supplied;
use super::*;
use crate::wire::invocation::{self, Content, Initiator, Invocation, Named, Value};

/// A region's name is its first ranges.
const MOST_RANGES: usize = 16;

/// What is known of an object that a service is deleting.
pub(super) type Doomed = (ObjectHandle, Text, ObjectClassHandle);

/// What a service's texts are called. An optional one is never followed by another.
fn text_names(service: &str) -> &'static [&'static str] {
    let has = |part| service.contains(part);
    if has("Synchroniz") || has("synchroniz") {
        &["label", "tag"]
    } else if has("Save") || has("Restore") {
        &["label", "reason"]
    } else if ["get", "register", "discover"].iter().any(|verb| service.starts_with(verb)) {
        &["name"]
    } else {
        &["tag"]
    }
}

fn time_names(service: &str) -> &'static [&'static str] {
    if service.ends_with("Lookahead") { &["lookahead"] } else { &["time", "lookahead"] }
}

/// What gives meaning to the handles among one call's arguments.
struct Namer<'a> {
    model: &'a ObjectModel,
    charter: &'a Charter,
    state: &'a State,
    roster: &'a Roster,
    doomed: [Option<&'a Doomed>; 2],
    topic: Option<Topic>,
    space: Option<SpaceHandle>,
    texts: std::slice::Iter<'static, &'static str>,
    times: std::slice::Iter<'static, &'static str>,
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

    fn name<'v>(&mut self, supplied: Supplied<'v>) -> invocation::Argument<'v> {
        let handle = |handle: u64, name: Option<&str>| Content::Handle(Named { handle, name: name.map(Text::from) });
        let each =
            |handles: Vec<u64>, name: &dyn Fn(u64) -> Named| Content::Handles(handles.into_iter().map(name).collect());
        let class = |topic: Topic| self.model.class(topic).ok().map(|class| class.name.as_str());
        let (name, content) = match supplied {
            Supplied::Federate(federate) => ("federate", Content::Handle(self.federate(federate.into()))),
            Supplied::ObjectClass(it) => ("class", handle(it.into(), class(it.into()))),
            Supplied::InteractionClass(it) => ("class", handle(it.into(), class(it.into()))),
            Supplied::Attribute(it) => ("attribute", Content::Handle(self.member(it.into()))),
            Supplied::Parameter(it) => ("parameter", Content::Handle(self.member(it.into()))),
            Supplied::Object(it) => {
                ("object", Content::Handle(Named { handle: it.into(), name: self.object(it).map(|(name, _)| name) }))
            }
            Supplied::Space(it) => ("space", handle(it.into(), self.model.space(it).ok().map(|it| it.name.as_str()))),
            Supplied::Dimension(it) => {
                ("dimension", handle(it.into(), self.space.and_then(|space| self.model.dimension_name(space, it).ok())))
            }
            Supplied::Region(it) => ("region", Content::Handle(self.region(it.into()))),
            Supplied::Transportation(it) => ("transportation", handle(it.into(), it.entry().ok().map(|it| it.1))),
            Supplied::Order(it) => ("order", handle(it.into(), it.entry().ok().map(|it| it.1))),
            Supplied::Attributes(handles) => ("attributes", each(handles, &|handle| self.member(handle))),
            Supplied::Federates(handles) => ("federates", each(handles, &|handle| self.federate(handle))),
            Supplied::Regions(handles) => ("regions", each(handles, &|handle| self.region(handle))),
            Supplied::Values(values) => {
                let value = |(handle, bytes): (u64, &'v [u8])| Value {
                    member: self.member(handle),
                    bytes: Bytes::new(bytes),
                    length: bytes.len(),
                };
                ("values", Content::Values(values.iter().map(value).collect()))
            }
            Supplied::Text(text) => (*self.texts.next().unwrap_or(&"name"), Content::Text(text.into())),
            Supplied::Time(time) => (*self.times.next().unwrap_or(&"time"), Content::Time(time.to_string().into())),
            Supplied::Count(count) => ("extents", Content::Count(count)),
            Supplied::Switch(on) => ("active", Content::Switch(on)),
            Supplied::Retraction(handle) => ("retraction", Content::Retraction(handle)),
            Supplied::Action(action) => return invocation::Argument::resign_action(action),
        };
        invocation::Argument { name, content }
    }
}

impl<P: Port> Federate<P> {
    /// Tells whoever watches.
    pub(super) fn show(
        &mut self,
        initiator: Initiator,
        service: &str,
        arguments: &[&dyn Argument],
        outcome: Result<&dyn Argument, &Exception>,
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
            texts: text_names(service).iter(),
            times: time_names(service).iter(),
        };
        let arguments: Vec<_> = arguments.iter().filter_map(|argument| argument.supplied()).collect();
        let result = outcome.map(Argument::supplied);
        for supplied in arguments.iter().chain(result.iter().flatten()).rev() {
            match *supplied {
                Supplied::ObjectClass(class) => namer.topic = Some(class.into()),
                Supplied::InteractionClass(class) => namer.topic = Some(class.into()),
                Supplied::Object(object) => namer.topic = namer.object(object).map(|(_, class)| class.into()),
                Supplied::Space(space) => namer.space = Some(space),
                _ => {}
            }
        }
        self.port.show(&Invocation {
            federate: Some(self.state.handle),
            initiator,
            service,
            class: namer.topic.and_then(|topic| self.model.class(topic).ok()).map(|class| class.name.as_str()),
            arguments: arguments.into_iter().map(|supplied| namer.name(supplied)).collect(),
            outcome: result.map(|result| result.map(|result| namer.name(result))).map_err(Exception::clone),
        });
    }

    /// Keeps the name of an object that will be gone when the call is shown.
    pub(super) fn note_doomed(&mut self, object: ObjectHandle) {
        if self.port.is_watched() {
            self.doomed = self.state.instances.get(object).map(|it| (object, self.name_of(object), it.known));
        }
    }
}
