//! Support services: names and handles, and the advisory switches. The look-ups work during a callback, a save and a
//! restore.

use crate::federate::Federate;
use crate::federate::components::objects::Objects;
use crate::model::{
    Advisory, AttributeHandle, DimensionHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, Order,
    OrderingHandle, ParameterHandle, Result, SpaceHandle, Text, TransportationHandle, exception,
};
use crate::port::Port;
use crate::services::{Call, Returned, call};
use crate::wire::control::Request;

impl<P: Port> Federate<P> {
    /// A look-up does not catch up with the log, so that the world stands still during a callback.
    fn look_up<T: Returned, const N: usize>(
        &mut self,
        call: Call<T, N>,
        body: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<T> {
        let outcome = self.port.check().and_then(|()| self.control.ensure_member()).and_then(|()| body(self));
        self.observe(call, outcome)
    }

    fn visible_objects(&self) -> &Objects {
        self.save.visible().map_or(&self.objects, |restored| &restored.objects)
    }

    /// The name is qualified, with or without the root. Case is ignored, as in all the object model's names.
    pub fn get_object_class_handle(&mut self, name: &str) -> Result<ObjectClassHandle> {
        self.look_up(call::get_object_class_handle(name), |this| this.model.object_class_named(name))
    }

    /// Qualified, from the root.
    pub fn get_object_class_name(&mut self, class: ObjectClassHandle) -> Result<String> {
        self.look_up(call::get_object_class_name(class), |this| Ok(this.model.class(class)?.name.clone()))
    }

    /// Of an attribute that the class declares or inherits.
    pub fn get_attribute_handle(&mut self, name: &str, class: ObjectClassHandle) -> Result<AttributeHandle> {
        self.look_up(call::get_attribute_handle(name, class), |this| Ok(this.model.member_named(class, name)?.into()))
    }

    /// As the FED file spells it.
    pub fn get_attribute_name(&mut self, attribute: AttributeHandle, class: ObjectClassHandle) -> Result<String> {
        self.look_up(call::get_attribute_name(attribute, class), |this| {
            Ok(this.model.member_name(class, attribute.into())?.into())
        })
    }

    /// The name is qualified, with or without the root.
    pub fn get_interaction_class_handle(&mut self, name: &str) -> Result<InteractionClassHandle> {
        self.look_up(call::get_interaction_class_handle(name), |this| this.model.interaction_class_named(name))
    }

    /// Qualified, from the root.
    pub fn get_interaction_class_name(&mut self, class: InteractionClassHandle) -> Result<String> {
        self.look_up(call::get_interaction_class_name(class), |this| Ok(this.model.class(class)?.name.clone()))
    }

    /// Of a parameter that the class declares or inherits.
    pub fn get_parameter_handle(&mut self, name: &str, class: InteractionClassHandle) -> Result<ParameterHandle> {
        self.look_up(call::get_parameter_handle(name, class), |this| Ok(this.model.member_named(class, name)?.into()))
    }

    /// As the FED file spells it.
    pub fn get_parameter_name(&mut self, parameter: ParameterHandle, class: InteractionClassHandle) -> Result<String> {
        self.look_up(call::get_parameter_name(parameter, class), |this| {
            Ok(this.model.member_name(class, parameter.into())?.into())
        })
    }

    /// Unlike the object model's names, those of instances are matched exactly.
    pub fn get_object_instance_handle(&mut self, name: &[u8]) -> Result<ObjectHandle> {
        self.look_up(call::get_object_instance_handle(name), |this| this.visible_objects().look_up_handle(name))
    }

    /// The one that it was registered with, or else one that the RTI has made up.
    pub fn get_object_instance_name(&mut self, object: ObjectHandle) -> Result<Text> {
        self.look_up(call::get_object_instance_name(object), |this| this.visible_objects().look_up_name(object))
    }

    /// The class that this federate knows the object as.
    pub fn get_object_class(&mut self, object: ObjectHandle) -> Result<ObjectClassHandle> {
        self.look_up(call::get_object_class(object), |this| this.visible_objects().look_up_class(object))
    }

    /// Of a space in the FED file.
    pub fn get_routing_space_handle(&mut self, name: &str) -> Result<SpaceHandle> {
        self.look_up(call::get_routing_space_handle(name), |this| this.model.space_named(name))
    }

    /// As the FED file spells it.
    pub fn get_routing_space_name(&mut self, space: SpaceHandle) -> Result<String> {
        self.look_up(call::get_routing_space_name(space), |this| Ok(this.model.space(space)?.name.clone()))
    }

    /// Its place in the space, from 1.
    pub fn get_dimension_handle(&mut self, name: &str, space: SpaceHandle) -> Result<DimensionHandle> {
        self.look_up(call::get_dimension_handle(name, space), |this| this.model.dimension_named(space, name))
    }

    /// As the FED file spells it.
    pub fn get_dimension_name(&mut self, dimension: DimensionHandle, space: SpaceHandle) -> Result<String> {
        self.look_up(call::get_dimension_name(dimension, space), |this| {
            Ok(this.model.dimension_name(space, dimension)?.into())
        })
    }

    /// The default space, if the FED file gives the attribute none.
    pub fn get_attribute_routing_space_handle(
        &mut self,
        attribute: AttributeHandle,
        class: ObjectClassHandle,
    ) -> Result<SpaceHandle> {
        self.look_up(call::get_attribute_routing_space_handle(attribute, class), |this| {
            this.model.attribute_space(class, attribute)
        })
    }

    /// The default space, if the FED file gives the class none.
    pub fn get_interaction_routing_space_handle(&mut self, class: InteractionClassHandle) -> Result<SpaceHandle> {
        self.look_up(call::get_interaction_routing_space_handle(class), |this| this.model.interaction_space(class))
    }

    /// Of `reliable` or `best_effort`, by any name that a FED or XML file may give them.
    pub fn get_transportation_handle(&mut self, name: &str) -> Result<TransportationHandle> {
        self.look_up(call::get_transportation_handle(name), |this| {
            let unknown =
                || exception!(NameNotFound, r#"{:?} is neither "reliable" nor "best_effort""#, Text::from(name));
            this.model.transportation_named(name).map(Into::into).ok_or_else(unknown)
        })
    }

    /// `reliable` or `best_effort`.
    pub fn get_transportation_name(&mut self, handle: TransportationHandle) -> Result<String> {
        self.look_up(call::get_transportation_name(handle), |_| Ok(handle.entry()?.1.into()))
    }

    /// Of `receive` or `timestamp`, by any name that a FED or XML file may give them.
    pub fn get_ordering_handle(&mut self, name: &str) -> Result<OrderingHandle> {
        self.look_up(call::get_ordering_handle(name), |_| {
            let unknown = || exception!(NameNotFound, r#"{:?} is neither "receive" nor "timestamp""#, Text::from(name));
            Order::named(name).map(Into::into).ok_or_else(unknown)
        })
    }

    /// `receive` or `timestamp`.
    pub fn get_ordering_name(&mut self, handle: OrderingHandle) -> Result<String> {
        self.look_up(call::get_ordering_name(handle), |_| Ok(handle.entry()?.1.into()))
    }

    /// The standard's eight services that enable and disable the advisory switches.
    pub fn set_advisory_switch(&mut self, advisory: Advisory, on: bool) -> Result<()> {
        let call = match (advisory, on) {
            (Advisory::ClassRelevance, true) => call::enable_class_relevance_advisory_switch(),
            (Advisory::ClassRelevance, false) => call::disable_class_relevance_advisory_switch(),
            (Advisory::InteractionRelevance, true) => call::enable_interaction_relevance_advisory_switch(),
            (Advisory::InteractionRelevance, false) => call::disable_interaction_relevance_advisory_switch(),
            (Advisory::AttributeRelevance, true) => call::enable_attribute_relevance_advisory_switch(),
            (Advisory::AttributeRelevance, false) => call::disable_attribute_relevance_advisory_switch(),
            (Advisory::AttributeScope, true) => call::enable_attribute_scope_advisory_switch(),
            (Advisory::AttributeScope, false) => call::disable_attribute_scope_advisory_switch(),
        };
        self.service(call, |this| this.ask(Request::Switch { advisory, on }))
    }
}
