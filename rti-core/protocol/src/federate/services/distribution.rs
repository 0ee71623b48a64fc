//! Data distribution management.

use std::collections::BTreeMap;

use crate::federate::Federate;
use crate::matching::Side;
use crate::model::{
    AttributeHandle, AttributeSet, DEFAULT_SPACE, Dialect, EventRetractionHandle, Extents, InteractionClassHandle,
    ObjectClassHandle, ObjectHandle, Range, RegionHandle, Result, SpaceHandle, Time, Topic, Values, ensure, exception,
};
use crate::port::Port;
use crate::services::call;
use crate::wire::control::{Association, Interest, Request};

impl<P: Port> Federate<P> {
    /// Each of its extents spans the whole space.
    pub fn create_region(&mut self, space: SpaceHandle, extents: u64) -> Result<RegionHandle> {
        self.service(call::create_region(space, extents), |this| {
            let dimensions = this.model.space(space)?.dimensions.len() as u64;
            let most = Extents::LIMIT / dimensions.max(1);
            let fits = (1..=most).contains(&extents);
            ensure!(fits, InvalidExtents, "a region of this space has from 1 to {most} extents, not {extents}");
            let ranges = std::iter::repeat_n(Range::WHOLE, (extents * dimensions) as usize);
            let region = RegionHandle(this.take_handle()?);
            this.regions.set(region, Extents::new(space, extents as u32, ranges));
            Ok(region)
        })
    }

    /// `ranges` are laid out as in [`Extents::ranges`].
    pub fn notify_about_region_modification(&mut self, region: RegionHandle, ranges: &[Range]) -> Result<()> {
        self.service(call::notify_about_region_modification(region), |this| {
            let extents = this.regions.modified(region, ranges, &this.model)?;
            // Only senders need to see a move before it returns, and an update region's sender is this federate.
            if this.declarations.classes_in(region).next().is_some() {
                this.ask(Request::MoveRegion { region, extents: extents.clone(), replay: this.replay_wanted() })?;
                this.declarations.move_region(region, &extents);
            } else if this.objects.associations(region) > 0 {
                this.tell(Request::MoveRegion { region, extents: extents.clone(), replay: None })?;
            }
            this.audience.overlaps.relocate(Side::Update, region, &extents);
            this.regions.set(region, extents);
            Ok(())
        })
    }

    /// Fails while a subscription or an object uses it.
    pub fn delete_region(&mut self, region: RegionHandle) -> Result<()> {
        self.service(call::delete_region(region), |this| {
            this.regions.get(region)?;
            if let Some(class) = this.declarations.classes_in(region).next().map(|class| this.model.name(class)) {
                return Err(exception!(RegionInUse, "region {region} is in a subscription to {class}"));
            }
            // An object that has been deleted with a time stamp keeps its regions only in case of a retraction.
            let users = this.objects.associations(region) as usize - this.objects.deleted_in(region).len();
            ensure!(users == 0, RegionInUse, "region {region} is associated with the updates of {users} object(s)");
            for object in this.objects.deleted_in(region).collect::<Vec<_>>() {
                this.change_association(object, region, AttributeSet::default())?;
            }
            this.audience.overlaps.remove_update(region);
            this.regions.remove(region);
            Ok(())
        })
    }

    /// What a region was last notified to be. Its handle is its token.
    pub fn region_extents(&self, region: RegionHandle) -> Result<&Extents> {
        self.save.visible().map_or(&self.regions, |restored| &restored.regions).get(region)
    }

    /// Registers an object, and associates each attribute with its region before anybody can discover it.
    pub fn register_object_instance_with_region(
        &mut self,
        class: ObjectClassHandle,
        name: Option<&[u8]>,
        regions: &[(AttributeHandle, RegionHandle)],
    ) -> Result<ObjectHandle> {
        let (attributes, handles): (Vec<_>, Vec<_>) = regions.iter().copied().unzip();
        self.service(call::register_object_instance_with_region(class, name, &attributes, &handles), |this| {
            let published = this.declarations.publication(class)?.attributes.clone();
            let unpublished = &this.model.attribute_set(class, attributes.iter().copied())? - &published;
            ensure!(
                unpublished.is_empty(),
                AttributeNotPublished,
                "this federate does not publish {} of {}",
                this.model.attribute_names(class, &unpublished),
                this.model.name(class)
            );
            for &(attribute, region) in regions {
                this.check_attribute_space(class, &AttributeSet::of([attribute]), region)?;
            }
            // Where an attribute is named twice, the later region wins.
            let mut by_region = BTreeMap::<RegionHandle, AttributeSet>::new();
            let mut placed = AttributeSet::default();
            for &(attribute, region) in regions.iter().rev() {
                if !placed.contains(attribute) {
                    placed.insert(attribute);
                    by_region.entry(region).or_default().insert(attribute);
                }
            }
            let associations = by_region.into_iter().map(|(region, attributes)| this.association(region, attributes));
            this.register(class, name, associations.collect::<Result<_>>()?)
        })
    }

    /// Replaces the set that the region had in this object. Attributes that the federate does not own are passed over.
    pub fn associate_region_for_updates(
        &mut self,
        region: RegionHandle,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Result<()> {
        self.service(call::associate_region_for_updates(region, object, attributes), |this| {
            let attributes = this.objects.attributes_of(object, attributes)?;
            let instance = this.objects.known(object)?;
            this.check_attribute_space(instance.known, &attributes, region)?;
            // Left out here, since the executive may already have given it an attribute that it has yet to hear of.
            this.change_association(object, region, &attributes & instance.ownership.owned())
        })
    }

    /// As in RTI-NG, there need be no association to remove.
    pub fn unassociate_region_for_updates(&mut self, region: RegionHandle, object: ObjectHandle) -> Result<()> {
        self.service(call::unassociate_region_for_updates(region, object), |this| {
            this.objects.known(object)?;
            this.regions.get(region)?;
            if !this.objects.is_associated(object, region) {
                return Ok(());
            }
            this.change_association(object, region, AttributeSet::default())
        })
    }

    /// Replaces the set that the class had in this region.
    pub fn subscribe_object_class_attributes_with_region(
        &mut self,
        class: ObjectClassHandle,
        region: RegionHandle,
        attributes: &[AttributeHandle],
        active: bool,
    ) -> Result<()> {
        self.service(call::subscribe_object_class_attributes_with_region(class, region, attributes, active), |this| {
            let attributes = this.model.attribute_set(class, attributes.iter().copied())?;
            this.check_attribute_space(class, &attributes, region)?;
            this.subscribe(class.into(), Some(region), Interest { attributes, active })
        })
    }

    /// Ends the subscription to the class in this region alone.
    pub fn unsubscribe_object_class_with_region(
        &mut self,
        class: ObjectClassHandle,
        region: RegionHandle,
    ) -> Result<()> {
        self.service(call::unsubscribe_object_class_with_region(class, region), |this| {
            this.unsubscribe(class.into(), Some(region))
        })
    }

    /// Asks for the interactions that are sent with an overlapping region, or with none.
    pub fn subscribe_interaction_class_with_region(
        &mut self,
        class: InteractionClassHandle,
        region: RegionHandle,
        active: bool,
    ) -> Result<()> {
        self.service(call::subscribe_interaction_class_with_region(class, region, active), |this| {
            this.check_interaction_space(class, region)?;
            this.subscribe(class.into(), Some(region), Interest { attributes: Topic::whole_interaction(), active })
        })
    }

    /// Ends the subscription to the class in this region alone.
    pub fn unsubscribe_interaction_class_with_region(
        &mut self,
        class: InteractionClassHandle,
        region: RegionHandle,
    ) -> Result<()> {
        self.service(call::unsubscribe_interaction_class_with_region(class, region), |this| {
            this.unsubscribe(class.into(), Some(region))
        })
    }

    /// Returns a retraction handle if it is given a time.
    pub fn send_interaction_with_region(
        &mut self,
        class: InteractionClassHandle,
        parameters: Values,
        time: Option<&Time>,
        tag: &[u8],
        region: RegionHandle,
    ) -> Result<Option<EventRetractionHandle>> {
        self.service(call::send_interaction_with_region(class, parameters, time, tag, region), |this| {
            this.check_interaction(class, parameters)?;
            this.check_interaction_space(class, region)?;
            this.audience.overlaps.add_update(region, this.regions.get(region)?);
            this.interact(class, parameters, time, tag, Some(region))
        })
    }

    /// Asks for the attributes whose update region overlaps `region`, and those that have none.
    pub fn request_class_attribute_value_update_with_region(
        &mut self,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
        region: RegionHandle,
    ) -> Result<()> {
        self.service(call::request_class_attribute_value_update_with_region(class, attributes, region), |this| {
            let attributes = this.model.attribute_set(class, attributes.iter().copied())?;
            this.tell(Request::ProvideClass { class, attributes, within: Some(this.regions.get(region)?.clone()) })
        })
    }

    fn check_attribute_space(
        &self,
        class: ObjectClassHandle,
        attributes: &AttributeSet,
        region: RegionHandle,
    ) -> Result<()> {
        self.regions.get(region)?;
        attributes.iter().try_for_each(|attribute| {
            let name = self.model.member_name(class, attribute.into())?;
            self.check_space(name, self.model.attribute_space(class, attribute)?, region)
        })
    }

    fn check_interaction_space(&self, class: InteractionClassHandle, region: RegionHandle) -> Result<()> {
        self.check_space(self.model.name(class), self.model.interaction_space(class)?, region)
    }

    fn check_space(&self, name: &str, space: SpaceHandle, region: RegionHandle) -> Result<()> {
        let actual = self.regions.get(region)?.space();
        // CERTI reads no space from the FED file, so the files written for it name none.
        let is_open = self.dialect == Dialect::Certi && space == DEFAULT_SPACE;
        ensure!(
            actual == space || is_open,
            InvalidRegionContext,
            "{name} is in the routing space {}, but region {region} is in {}",
            self.model.space(space)?.name,
            self.model.space(actual)?.name
        );
        Ok(())
    }

    fn association(&self, region: RegionHandle, attributes: AttributeSet) -> Result<Association> {
        Ok(Association { region, extents: self.regions.get(region)?.clone(), attributes })
    }

    fn change_association(&mut self, object: ObjectHandle, region: RegionHandle, set: AttributeSet) -> Result<()> {
        let association = self.association(region, set)?;
        self.tell(Request::Associate { object, association: association.clone() })?;
        self.associate(object, &association);
        Ok(())
    }

    /// From its first use for sending until its deletion, a region's matches are kept up to date.
    pub(super) fn associate(&mut self, object: ObjectHandle, association: &Association) {
        let Association { region, extents, attributes } = association;
        if self.objects.associate(object, *region, attributes) {
            self.audience.overlaps.add_update(*region, extents);
        }
    }
}
