//! Data distribution management.

use super::*;
use crate::matching::Side;

#[derive(Serialize, Deserialize)]
pub(super) struct Region {
    pub extents: Extents,
    /// How many objects are updated in it.
    pub associations: u32,
}

impl State {
    pub(super) fn index_regions(&mut self, strategy: &Strategy) -> Result<()> {
        self.subscribed.overlaps.adopt(strategy)?;
        self.audience.overlaps.adopt(strategy)
    }
}

impl<P: Port> Federate<P> {
    #[doc(hidden)]
    pub fn set_ddm_strategy(&mut self, strategy: Strategy) -> Result<()> {
        self.state.index_regions(self.strategy.insert(strategy))
    }

    /// Each of its extents spans the whole space.
    pub fn create_region(&mut self, space: SpaceHandle, extents: u64) -> Result<RegionHandle> {
        self.service(call::create_region(space, extents), |this| {
            let dimensions = this.model.space(space)?.dimensions.len() as u64;
            let most = Extents::LIMIT / dimensions.max(1);
            ensure!(
                (1..=most).contains(&extents),
                InvalidExtents,
                "a region of this space has from 1 to {most} extents, not {extents}"
            );
            let ranges = std::iter::repeat_n(Range::WHOLE, (extents * dimensions) as usize);
            let region = RegionHandle(this.take_handle()?);
            this.state
                .regions
                .insert(region, Region { extents: Extents::new(space, extents as u32, ranges), associations: 0 });
            Ok(region)
        })
    }

    /// `ranges` are laid out as in [`Extents::ranges`].
    pub fn notify_about_region_modification(&mut self, region: RegionHandle, ranges: &[Range]) -> Result<()> {
        self.service(call::notify_about_region_modification(region), |this| {
            let Region { extents: old, associations } = this.region(region)?;
            let (expected, given) = (old.ranges().len(), ranges.len());
            ensure!(given == expected, InvalidExtents, "region {region} has {expected} ranges, not {given}");
            if let Some(index) = ranges.iter().position(|range| range.lower > range.upper) {
                let (extent, Range { lower, upper }) = (index / old.dimensions(), ranges[index]);
                let dimension = &this.model.space(old.space())?.dimensions[index % old.dimensions()];
                return Err(exception!(
                    InvalidExtents,
                    "in extent {extent} of region {region}, the lower bound {lower} of {dimension} is above its upper bound {upper}"
                ));
            }
            let (extents, is_associated) = (Extents::new(old.space(), old.count() as u32, ranges.iter().copied()), *associations > 0);

            // Only senders need to see a move before it returns, and an update region's sender is this federate.
            if this.state.subscribed.uses_of(region).is_some() {
                this.ask(Request::MoveRegion { region, extents: extents.clone(), replay: this.replay_wanted() })?;
                this.state.subscribed.overlaps.relocate(Side::Subscription, region, &extents);
            } else if is_associated {
                this.tell(Request::MoveRegion { region, extents: extents.clone(), replay: None })?;
            }
            this.state.audience.overlaps.relocate(Side::Update, region, &extents);
            this.state.regions.entry(region).and_modify(|region| region.extents = extents);
            Ok(())
        })
    }

    /// Fails while a subscription or an object uses it.
    pub fn delete_region(&mut self, region: RegionHandle) -> Result<()> {
        self.service(call::delete_region(region), |this| {
            let associations = this.region(region)?.associations as usize;
            if let Some((_, [(topic, _), ..])) = this.state.subscribed.uses_of(region) {
                return Err(exception!(
                    RegionInUse,
                    "region {region} is in a subscription to {}",
                    this.model.name(*topic)
                ));
            }
            if associations > 0 {
                // An object that has been deleted with a time stamp keeps its regions only in case of a retraction.
                let condemned: Vec<_> =
                    this.state.sent.condemned().filter(|&o| this.state.is_associated(o, region)).collect();
                let users = associations - condemned.len();
                ensure!(users == 0, RegionInUse, "region {region} is associated with the updates of {users} object(s)");
                for object in condemned {
                    this.change_association(object, region, AttributeSet::default())?;
                }
            }
            this.state.audience.overlaps.remove(Side::Update, region);
            this.state.regions.remove(&region);
            Ok(())
        })
    }

    /// What a region was last notified to be. Its handle is its token.
    pub fn region_extents(&self, region: RegionHandle) -> Result<&Extents> {
        self.visible_state().region(region).map(|region| &region.extents)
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
            let published = this.publication(class)?.attributes.clone();
            let unpublished = &this.model.attribute_set(class, attributes.iter().copied())? - &published;
            ensure!(
                unpublished.is_empty(),
                AttributeNotPublished,
                "this federate does not publish {} of {}",
                this.model.attribute_names(class, &unpublished),
                this.model.name(class)
            );
            // Where an attribute is named twice, the later region wins.
            let mut by_region = BTreeMap::<RegionHandle, AttributeSet>::new();
            for &(attribute, region) in regions {
                let attribute = AttributeSet::of([attribute]);
                this.check_attribute_space(class, &attribute, region)?;
                by_region.values_mut().for_each(|attributes| *attributes -= &attribute);
                *by_region.entry(region).or_default() |= &attribute;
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
            let attributes = this.attributes_of(object, attributes)?;
            let instance = this.state.instances.known(object)?;
            this.check_attribute_space(instance.known, &attributes, region)?;
            // Left out here, since the executive may already have given it an attribute that it has yet to hear of.
            this.change_association(object, region, &attributes & &instance.owned)
        })
    }

    /// As in RTI-NG, there need be no association to remove.
    pub fn unassociate_region_for_updates(&mut self, region: RegionHandle, object: ObjectHandle) -> Result<()> {
        self.service(call::unassociate_region_for_updates(region, object), |this| {
            this.state.instances.known(object)?;
            this.region(region)?;
            if !this.state.is_associated(object, region) {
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
            this.state.place_for_updates(region);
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
            this.tell(Request::ProvideClass { class, attributes, within: Some(this.region(region)?.extents.clone()) })
        })
    }

    #[inline]
    pub(super) fn region(&self, region: RegionHandle) -> Result<&Region> {
        self.state.region(region)
    }

    fn check_attribute_space(
        &self,
        class: ObjectClassHandle,
        attributes: &AttributeSet,
        region: RegionHandle,
    ) -> Result<()> {
        self.region(region)?;
        attributes.iter().try_for_each(|attribute| {
            let name = self.model.member_name(class, attribute.into())?;
            self.check_space(name, self.model.attribute_space(class, attribute)?, region)
        })
    }

    fn check_interaction_space(&self, class: InteractionClassHandle, region: RegionHandle) -> Result<()> {
        self.check_space(self.model.name(class), self.model.interaction_space(class)?, region)
    }

    fn check_space(&self, name: &str, space: SpaceHandle, region: RegionHandle) -> Result<()> {
        let actual = self.region(region)?.extents.space();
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
        Ok(Association { region, extents: self.region(region)?.extents.clone(), attributes })
    }

    fn change_association(
        &mut self,
        object: ObjectHandle,
        region: RegionHandle,
        attributes: AttributeSet,
    ) -> Result<()> {
        self.tell(Request::Associate { object, association: self.association(region, attributes.clone())? })?;
        self.state.associate(object, region, attributes);
        Ok(())
    }
}

impl State {
    #[inline]
    fn region(&self, region: RegionHandle) -> Result<&Region> {
        let found = self.regions.get(&region);
        found.ok_or_else(|| exception!(RegionNotKnown, "the region is not one of this federate's, or has been deleted"))
    }

    fn is_associated(&self, object: ObjectHandle, region: RegionHandle) -> bool {
        self.instances.get(object).is_some_and(|instance| instance.regions.iter().any(|(other, _)| *other == region))
    }

    /// From its first use for sending until its deletion, a region's matches are kept up to date.
    #[inline]
    fn place_for_updates(&mut self, handle: RegionHandle) {
        if let Some(region) = self.regions.get(&handle) {
            self.audience.overlaps.add(Side::Update, handle, &region.extents, 0);
        }
    }

    pub(super) fn associate(&mut self, object: ObjectHandle, region: RegionHandle, attributes: AttributeSet) {
        let Some(instance) = self.instances.get(object) else { return };
        let attributes = &attributes & &instance.owned;
        let mut replaced = attributes.clone();
        instance.regions.iter().filter(|(other, _)| *other == region).for_each(|(_, earlier)| replaced |= earlier);
        self.dissociate(object, &replaced);

        let Some(instance) = self.instances.get_mut(object).filter(|_| !attributes.is_empty()) else { return };
        instance.regions.push((region, attributes));
        self.regions.entry(region).and_modify(|region| region.associations += 1);
        self.place_for_updates(region);
    }

    /// Puts attributes back in the default region.
    pub(super) fn dissociate(&mut self, object: ObjectHandle, attributes: &AttributeSet) {
        let Some(instance) = self.instances.get_mut(object) else { return };
        instance.regions.retain(|(region, associated)| {
            *associated -= attributes;
            self.regions.entry(*region).and_modify(|region| region.associations -= u32::from(associated.is_empty()));
            !associated.is_empty()
        });
    }
}
