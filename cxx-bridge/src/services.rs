//! Each service, from C++'s arguments to rti-core's. The declarations in `lib.rs` say what the unsafe ones need.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use fed_parser::decode_name;
use rti_core::ExceptionKind::{InvalidFederationTime, InvalidLookahead, InvalidResignAction};
use rti_core::{Advisory, EventRetractionHandle, Exception, Range, ResignAction};

use crate::ffi::{self, Association, Envelope, Reply, Retraction, TimeView, ValuesView};
use crate::session::Session;

fn handles<H: From<u64>>(numbers: &[u64]) -> Vec<H> {
    numbers.iter().map(|&number| number.into()).collect()
}

/// How C++ passes each sort of argument, and what rti-core is given for it.
#[rustfmt::skip]
macro_rules! sort {
    (handle) => { u64 };     (handle $argument:ident) => { $argument.into() };
    (handles) => { &[u64] }; (handles $argument:ident) => { &handles($argument) };
    (name) => { &[u8] };     (name $argument:ident) => { &decode_name($argument) };
    (text) => { &[u8] };     (text $argument:ident) => { $argument };
    (count) => { u64 };      (count $argument:ident) => { $argument };
    (flag) => { bool };      (flag $argument:ident) => { $argument };
}

/// Services that return nothing, a handle or a flag.
macro_rules! services {
    ($($service:ident($($argument:ident: $sort:ident),*);)*) => {
        impl Session {$(
            pub(crate) fn $service(&mut self, $($argument: sort!($sort)),*) -> Reply {
                self.serve(|federate| federate.$service($(sort!($sort $argument)),*))
            }
        )*}
    };
}

services! {
    synchronization_point_achieved(label: text);
    federate_save_begun();
    federate_save_complete(success: flag);
    request_federation_restore(label: text);
    federate_restore_complete(success: flag);

    publish_object_class(class: handle, attributes: handles);
    unpublish_object_class(class: handle);
    publish_interaction_class(class: handle);
    unpublish_interaction_class(class: handle);
    subscribe_object_class_attributes(class: handle, attributes: handles, active: flag);
    unsubscribe_object_class(class: handle);
    subscribe_interaction_class(class: handle, active: flag);
    unsubscribe_interaction_class(class: handle);

    local_delete_object_instance(object: handle);
    change_attribute_transportation_type(object: handle, attributes: handles, transportation: handle);
    change_interaction_transportation_type(class: handle, transportation: handle);
    request_object_attribute_value_update(object: handle, attributes: handles);
    request_class_attribute_value_update(class: handle, attributes: handles);

    unconditional_attribute_ownership_divestiture(object: handle, attributes: handles);
    negotiated_attribute_ownership_divestiture(object: handle, attributes: handles, tag: text);
    attribute_ownership_acquisition(object: handle, attributes: handles, tag: text);
    attribute_ownership_acquisition_if_available(object: handle, attributes: handles);
    cancel_negotiated_attribute_ownership_divestiture(object: handle, attributes: handles);
    cancel_attribute_ownership_acquisition(object: handle, attributes: handles);
    query_attribute_ownership(object: handle, attribute: handle);
    is_attribute_owned_by_federate(object: handle, attribute: handle);

    disable_time_regulation();
    enable_time_constrained();
    disable_time_constrained();
    enable_asynchronous_delivery();
    disable_asynchronous_delivery();
    change_attribute_order_type(object: handle, attributes: handles, order: handle);
    change_interaction_order_type(class: handle, order: handle);

    create_region(space: handle, extents: count);
    delete_region(region: handle);
    associate_region_for_updates(region: handle, object: handle, attributes: handles);
    unassociate_region_for_updates(region: handle, object: handle);
    subscribe_object_class_attributes_with_region(class: handle, region: handle, attributes: handles, active: flag);
    unsubscribe_object_class_with_region(class: handle, region: handle);
    subscribe_interaction_class_with_region(class: handle, region: handle, active: flag);
    unsubscribe_interaction_class_with_region(class: handle, region: handle);
    request_class_attribute_value_update_with_region(class: handle, attributes: handles, region: handle);

    get_object_class_handle(name: name);
    get_attribute_handle(name: name, class: handle);
    get_interaction_class_handle(name: name);
    get_parameter_handle(name: name, class: handle);
    get_object_instance_handle(name: text);
    get_routing_space_handle(name: name);
    get_dimension_handle(name: name, space: handle);
    get_attribute_routing_space_handle(attribute: handle, class: handle);
    get_object_class(object: handle);
    get_interaction_routing_space_handle(class: handle);
    get_transportation_handle(name: name);
    get_ordering_handle(name: name);
}

/// Services that take handles and return a name.
macro_rules! names {
    ($($service:ident($($handle:ident),*);)*) => {
        impl Session {$(
            pub(crate) fn $service(&mut self, $($handle: u64,)* name: &mut Vec<u8>) -> Reply {
                self.serve(|federate| federate.$service($($handle.into()),*).map(|found| *name = found.into()))
            }
        )*}
    };
}

names! {
    get_object_class_name(class);
    get_attribute_name(attribute, class);
    get_interaction_class_name(class);
    get_parameter_name(parameter, class);
    get_routing_space_name(space);
    get_dimension_name(dimension, space);
    get_transportation_name(transportation);
    get_ordering_name(order);
}

/// Services that take times, each with what it throws for a bad one.
macro_rules! requests {
    ($($service:ident($($time:ident: $invalid:ident),*);)*) => {
        impl Session {$(
            pub(crate) unsafe fn $service(&mut self, $($time: TimeView),*) -> Reply {
                // SAFETY: the caller's promise.
                self.serve(|federate| federate.$service($(unsafe { $time.time($invalid) }?),*))
            }
        )*}
    };
}

requests! {
    enable_time_regulation(time: InvalidFederationTime, lookahead: InvalidLookahead);
    time_advance_request(time: InvalidFederationTime);
    time_advance_request_available(time: InvalidFederationTime);
    next_event_request(time: InvalidFederationTime);
    next_event_request_available(time: InvalidFederationTime);
    flush_queue_request(time: InvalidFederationTime);
    modify_lookahead(lookahead: InvalidLookahead);
}

/// Services that return a time. The view of it lasts until the next of them.
macro_rules! queries {
    ($($service:ident;)*) => {
        impl Session {$(
            pub(crate) fn $service(&mut self, answer: &mut TimeView) -> Reply {
                let mut time = None;
                let reply = self.serve(|federate| federate.$service().map(|found| time = Some(found)));
                if let Some(time) = time {
                    self.queried_time = time;
                    *answer = (&self.queried_time).into();
                }
                reply
            }
        )*}
    };
}

queries! {
    query_lbts;
    query_federate_time;
    query_min_next_event_time;
    query_lookahead;
}

// The services that follow no pattern.
impl Session {
    pub(crate) fn create_federation_execution(&mut self, name: &[u8], fed_file: &[u8]) -> Reply {
        self.call(|ambassador| ambassador.create_federation_execution(name, Path::new(OsStr::from_bytes(fed_file))))
    }

    pub(crate) fn destroy_federation_execution(&mut self, name: &[u8]) -> Reply {
        self.call(|ambassador| ambassador.destroy_federation_execution(name))
    }

    pub(crate) fn join_federation_execution(&mut self, federate_type: &[u8], federation: &[u8]) -> Reply {
        self.call(|ambassador| ambassador.join_federation_execution(federate_type, federation))
    }

    pub(crate) fn resign_federation_execution(&mut self, action: i32) -> Reply {
        self.call(|ambassador| {
            let action = match action {
                1 => ResignAction::ReleaseAttributes,
                2 => ResignAction::DeleteObjects,
                3 => ResignAction::DeleteObjectsAndReleaseAttributes,
                4 => ResignAction::NoAction,
                _ => {
                    ambassador.federate()?;
                    let reason = format!("{action} is not a ResignAction: they run from 1 to 4");
                    return Err(Exception::new(InvalidResignAction, reason));
                }
            };
            ambassador.resign_federation_execution(action)
        })
    }

    pub(crate) fn register_synchronization_point(&mut self, label: &[u8], tag: &[u8]) -> Reply {
        self.serve(|federate| federate.register_federation_synchronization_point(label, tag, None))
    }

    pub(crate) fn register_synchronization_point_for(&mut self, label: &[u8], tag: &[u8], members: &[u64]) -> Reply {
        self.serve(|federate| federate.register_federation_synchronization_point(label, tag, Some(&handles(members))))
    }

    pub(crate) fn request_federation_save(&mut self, label: &[u8]) -> Reply {
        self.serve(|federate| federate.request_federation_save(label, None))
    }

    pub(crate) unsafe fn request_federation_save_at(&mut self, label: &[u8], time: TimeView) -> Reply {
        self.serve(|federate| {
            // SAFETY: the caller's promise.
            let time = unsafe { time.time(InvalidFederationTime) }?;
            federate.request_federation_save(label, Some(&time))
        })
    }

    pub(crate) fn register_object_instance(&mut self, class: u64, named: bool, name: &[u8]) -> Reply {
        self.serve(|federate| federate.register_object_instance(class.into(), named.then_some(name)))
    }

    #[inline]
    pub(crate) unsafe fn update_attribute_values(
        &mut self,
        object: u64,
        values: &ValuesView,
        envelope: &mut Envelope,
    ) -> Reply {
        // SAFETY: the caller's promise.
        self.serve(|federate| unsafe {
            envelope.send(|time, tag| federate.update_attribute_values(object.into(), values.values(), time, tag))
        })
    }

    #[inline]
    pub(crate) unsafe fn send_interaction(
        &mut self,
        class: u64,
        parameters: &ValuesView,
        envelope: &mut Envelope,
    ) -> Reply {
        // SAFETY: the caller's promise.
        self.serve(|federate| unsafe {
            envelope.send(|time, tag| federate.send_interaction(class.into(), parameters.values(), time, tag))
        })
    }

    pub(crate) unsafe fn delete_object_instance(&mut self, object: u64, envelope: &mut Envelope) -> Reply {
        // SAFETY: the caller's promise.
        self.serve(|federate| unsafe {
            envelope.send(|time, tag| federate.delete_object_instance(object.into(), time, tag))
        })
    }

    pub(crate) fn attribute_ownership_release_response(
        &mut self,
        object: u64,
        attributes: &[u64],
        released: &mut Vec<u32>,
    ) -> Reply {
        self.serve(|federate| {
            let set = federate.attribute_ownership_release_response(object.into(), &handles(attributes))?;
            released.extend(set.iter().map(|attribute| attribute.0));
            Ok(())
        })
    }

    pub(crate) fn retract(&mut self, Retraction { serial, sender }: Retraction) -> Reply {
        self.serve(|federate| federate.retract(EventRetractionHandle { serial, sender: sender.into() }))
    }

    pub(crate) fn region_extents(&mut self, region: u64, extents: &mut ffi::Extents) -> Reply {
        self.serve(|federate| federate.region_extents(region.into()).map(|found| *extents = found.into()))
    }

    pub(crate) fn notify_about_region_modification(&mut self, region: u64, ranges: &[ffi::Range]) -> Reply {
        let ranges: Vec<_> = ranges.iter().map(|&ffi::Range { lower, upper }| Range { lower, upper }).collect();
        self.serve(|federate| federate.notify_about_region_modification(region.into(), &ranges))
    }

    pub(crate) fn register_object_instance_with_region(
        &mut self,
        class: u64,
        named: bool,
        name: &[u8],
        associations: &[Association],
    ) -> Reply {
        let pairs: Vec<_> = associations.iter().map(|pair| (pair.attribute.into(), pair.region.into())).collect();
        self.serve(|federate| {
            federate.register_object_instance_with_region(class.into(), named.then_some(name), &pairs)
        })
    }

    pub(crate) unsafe fn send_interaction_with_region(
        &mut self,
        class: u64,
        parameters: &ValuesView,
        envelope: &mut Envelope,
        region: u64,
    ) -> Reply {
        // SAFETY: the caller's promise.
        self.serve(|federate| unsafe {
            envelope.send(|time, tag| {
                federate.send_interaction_with_region(class.into(), parameters.values(), time, tag, region.into())
            })
        })
    }

    pub(crate) fn get_object_instance_name(&mut self, object: u64, name: &mut Vec<u8>) -> Reply {
        self.serve(|federate| federate.get_object_instance_name(object.into()).map(|found| *name = found.to_vec()))
    }

    pub(crate) fn set_advisory_switch(&mut self, advisory: ffi::Advisory, on: bool) -> Reply {
        let advisory = match advisory {
            ffi::Advisory::ClassRelevance => Advisory::ClassRelevance,
            ffi::Advisory::InteractionRelevance => Advisory::InteractionRelevance,
            ffi::Advisory::AttributeRelevance => Advisory::AttributeRelevance,
            _ => Advisory::AttributeScope,
        };
        self.serve(|federate| federate.set_advisory_switch(advisory, on))
    }
}
