//! Ownership, one attribute at a time: it has at most one owner, and each request is answered or rightly pending.

use tactus_protocol::wire::control::AttributeNews;

use super::*;
use crate::call::Negotiation;
use crate::fom::PRIVILEGE;

#[derive(Clone, Default)]
pub(super) struct Attribute {
    pub owner: Option<FederateHandle>,
    pub is_offered: bool,
    /// The most recent last.
    bidders: Vec<FederateHandle>,
    /// Whether its owner has been asked to release it.
    is_asked_for: bool,
    /// Whether its owner is owed a divestiture notification, and who then gets it, by its latest request.
    is_taken: bool,
    acquirer: Option<(FederateHandle, Negotiation)>,
}

impl Attribute {
    pub fn owned_by(owner: FederateHandle) -> Self {
        Self { owner: Some(owner), ..Self::default() }
    }

    fn is_going_to(&self, federate: FederateHandle) -> bool {
        self.acquirer.is_some_and(|(acquirer, _)| acquirer == federate)
    }

    fn is_wanted(&self) -> bool {
        self.acquirer.is_some() || !self.bidders.is_empty()
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Answer {
    News(AttributeNews),
    Owner(Option<FederateHandle>),
}

/// A callback that a federate must get, unless it loses sight of the object.
#[derive(Clone, Debug)]
pub(super) struct Owed {
    pub object: ObjectHandle,
    attribute: Mask,
    answer: Answer,
    pub is_excused: bool,
}

impl Object {
    fn those(&self, test: impl Fn(&Attribute) -> bool) -> Mask {
        self.attributes.iter().filter(|(_, attribute)| test(attribute)).fold(0, |those, (mask, _)| those | mask)
    }

    pub fn owned(&self, by: impl Fn(FederateHandle) -> bool) -> Mask {
        self.those(|attribute| attribute.owner.is_some_and(&by))
    }

    pub fn owned_by(&self, federate: FederateHandle) -> Mask {
        self.owned(|owner| owner == federate)
    }

    fn bid_for_by(&self, federate: FederateHandle) -> Mask {
        self.those(|attribute| attribute.bidders.contains(&federate) || attribute.is_going_to(federate))
    }

    pub fn withdraw_bids(&mut self, federate: FederateHandle, mask: Mask) {
        for (_, attribute) in self.attributes.iter_mut().filter(|(attribute, _)| *attribute & mask != 0) {
            attribute.bidders.retain(|bidder| *bidder != federate);
            attribute.acquirer.take_if(|(acquirer, _)| *acquirer == federate);
        }
    }
}

impl Member {
    pub(super) fn learn_ownership(&mut self, object: ObjectHandle, mask: Mask, is_owned: bool) {
        let view = self.views.get_mut(&object).expect("only what was discovered is owned");
        let owned = if is_owned { view.owned | mask } else { view.owned & !mask };
        view.owned = owned;
        view.regions.retain(|attribute, _| attribute & owned != 0);
    }
}

impl Model {
    /// What a federate might ask about, so that programs can make calls that have a chance.
    pub fn negotiable(&self, federate: FederateHandle, negotiation: Negotiation, object: ObjectHandle) -> Mask {
        let (object, member) = (&self.state.objects[&object], &self.state.members[&federate].views[&object]);
        let published = self.state.members[&federate].published.get(&member.class.into()).copied().unwrap_or(0);
        match negotiation {
            Negotiation::Divest | Negotiation::Offer => member.owned,
            Negotiation::CancelOffer => member.owned & object.those(|attribute| attribute.is_offered),
            Negotiation::Release => member.owned & object.those(Attribute::is_wanted),
            Negotiation::Acquire | Negotiation::AcquireIfAvailable => published & !member.owned,
            Negotiation::CancelAcquisition => object.bid_for_by(federate),
            Negotiation::Query => fom::members(member.class),
        }
    }

    fn check_negotiation(
        &self,
        federate: FederateHandle,
        negotiation: Negotiation,
        handle: ObjectHandle,
        mask: Mask,
    ) -> Result<(), ExceptionKind> {
        use {ExceptionKind::*, Negotiation::*};
        let (object, member) = (&self.state.objects[&handle], &self.state.members[&federate]);
        let (owned, pending) = (object.owned_by(federate), object.bid_for_by(federate));
        let offered = object.those(|attribute| attribute.is_offered);
        let none_of = |faulty: Mask, refusal| require(mask & faulty == 0, refusal);
        require(object.exists, ObjectNotKnown)?;
        match negotiation {
            Divest | Offer | CancelOffer | Release => none_of(!owned, AttributeNotOwned)?,
            Acquire | AcquireIfAvailable => {
                let published =
                    member.published.get(&member.views[&handle].class.into()).ok_or(ObjectClassNotPublished)?;
                none_of(!published, AttributeNotPublished)?;
                none_of(owned, FederateOwnsAttributes)?;
            }
            CancelAcquisition => none_of(owned, AttributeAlreadyOwned)?,
            Query => {}
        }
        match negotiation {
            Offer => none_of(offered, AttributeAlreadyBeingDivested),
            CancelOffer => none_of(!offered, AttributeDivestitureWasNotRequested),
            Release => none_of(!object.those(Attribute::is_wanted), FederateWasNotAskedToReleaseAttribute),
            AcquireIfAvailable => none_of(pending, AttributeAlreadyBeingAcquired),
            CancelAcquisition => none_of(!pending, AttributeAcquisitionWasNotRequested),
            Divest | Acquire | Query => Ok(()),
        }
    }

    pub(super) fn negotiate(
        &mut self,
        federate: FederateHandle,
        negotiation: Negotiation,
        object: ObjectHandle,
        mask: Mask,
    ) -> Result<(), ExceptionKind> {
        use Negotiation::*;
        self.check_negotiation(federate, negotiation, object, mask)?;
        for one in fom::each(mask) {
            let mut never_owned = Attribute::default();
            let attribute = self.object(object).attributes.get_mut(&one).unwrap_or(&mut never_owned);
            let owner = attribute.owner;
            match negotiation {
                Divest | Release => self.release(object, one),
                Offer => {
                    attribute.is_offered = true;
                    attribute.bidders.pop().inspect(|&bidder| self.begin_hand_over(object, one, bidder, Acquire));
                }
                CancelOffer => self.cancel_offer(object, one),
                Acquire | CancelAcquisition if attribute.is_going_to(federate) => {
                    attribute.acquirer = Some((federate, negotiation));
                }
                Acquire | AcquireIfAvailable if owner.is_none() => self.transfer(object, one, Some(federate)),
                Acquire | AcquireIfAvailable if attribute.is_offered && !attribute.is_taken => {
                    self.begin_hand_over(object, one, federate, negotiation);
                }
                Acquire => {
                    attribute.bidders.retain(|bidder| *bidder != federate);
                    attribute.bidders.push(federate);
                    attribute.is_asked_for = false;
                }
                AcquireIfAvailable => self.owe(federate, object, one, Answer::News(AttributeNews::Unavailable)),
                CancelAcquisition => {
                    attribute.bidders.retain(|bidder| *bidder != federate);
                    self.owe(federate, object, one, Answer::News(AttributeNews::AcquisitionCancelled));
                }
                Query => self.owe(federate, object, one, Answer::Owner(owner)),
            }
        }
        Ok(())
    }

    fn attribute(&mut self, object: ObjectHandle, one: Mask) -> &mut Attribute {
        self.object(object).attributes.get_mut(&one).expect("an attribute that has had an owner")
    }

    fn begin_hand_over(&mut self, object: ObjectHandle, one: Mask, acquirer: FederateHandle, request: Negotiation) {
        let attribute = self.attribute(object, one);
        (attribute.is_taken, attribute.acquirer) = (true, Some((acquirer, request)));
        let owner = attribute.owner.expect("only an owner offers");
        self.owe(owner, object, one, Answer::News(AttributeNews::Divested));
    }

    pub(super) fn complete_hand_over(&mut self, object: ObjectHandle, mask: Mask) {
        if !self.object(object).exists {
            return;
        }
        for one in fom::each(mask) {
            let was_taken = std::mem::take(&mut self.attribute(object, one).is_taken);
            assert!(was_taken, "{one:#b} of object {object} is handed over for no reason");
        }
        self.release(object, mask);
        self.count("hand-overs");
    }

    /// The owner must no longer be notified.
    fn call_off_hand_over(&mut self, object: ObjectHandle, one: Mask) {
        let attribute = self.attribute(object, one);
        let Some(owner) = attribute.owner.filter(|_| std::mem::take(&mut attribute.is_taken)) else { return };
        let divested = Answer::News(AttributeNews::Divested);
        self.at(owner).owed.retain(|owed| (owed.object, owed.attribute, &owed.answer) != (object, one, &divested));
        self.count("hand-overs called off");
    }

    pub(super) fn cancel_offer(&mut self, object: ObjectHandle, one: Mask) {
        self.call_off_hand_over(object, one);
        let attribute = self.attribute(object, one);
        attribute.is_offered = false;
        match attribute.acquirer.take() {
            Some((acquirer, Negotiation::Acquire)) => {
                attribute.bidders.push(acquirer);
                attribute.is_asked_for = false;
            }
            Some((acquirer, Negotiation::AcquireIfAvailable)) => {
                self.owe(acquirer, object, one, Answer::News(AttributeNews::Unavailable));
            }
            Some((acquirer, _)) => self.owe(acquirer, object, one, Answer::News(AttributeNews::AcquisitionCancelled)),
            None => {}
        }
    }

    /// Each attribute goes to the one that it was being handed over to, or else to its most recent bidder.
    pub(super) fn release(&mut self, object: ObjectHandle, mask: Mask) {
        for one in fom::each(mask) {
            self.call_off_hand_over(object, one);
            let Attribute { acquirer, bidders, .. } = self.attribute(object, one);
            let winner = acquirer.map(|(acquirer, _)| acquirer).or(bidders.last().copied());
            self.transfer(object, one, winner);
        }
    }

    fn transfer(&mut self, object: ObjectHandle, one: Mask, owner: Option<FederateHandle>) {
        let attribute = self.object(object).attributes.entry(one).or_default();
        let bidders = attribute.bidders.iter().copied().filter(|bidder| Some(*bidder) != owner).collect();
        *attribute = Attribute { owner, bidders, ..Attribute::default() };
        if let Some(owner) = owner {
            self.owe(owner, object, one, Answer::News(AttributeNews::Acquired));
            self.count("transfers");
        }
    }

    fn owe(&mut self, federate: FederateHandle, object: ObjectHandle, attribute: Mask, answer: Answer) {
        let member = self.at(federate);
        member.owed.push(Owed { object, attribute, answer, is_excused: member.known_class(object).is_none() });
    }

    /// What is no longer published is released, unless some of it is being acquired.
    pub(super) fn publish(&mut self, federate: FederateHandle, topic: Topic, mask: Mask) -> Result<(), ExceptionKind> {
        let mask = if mask != 0 && matches!(topic, Topic::Object(_)) { mask | PRIVILEGE } else { mask };
        let (member, objects) = (&self.state.members[&federate], &self.state.objects);
        let dropped = member.published.get(&topic).copied().unwrap_or(0) & !mask;
        let of_class = member.views.iter().filter(|(_, view)| topic == view.class.into()).map(|(handle, _)| *handle);
        let affected: Vec<_> =
            of_class.filter(|h| objects[h].exists && objects[h].condemned_by != Some(federate)).collect();
        let is_acquiring = affected.iter().any(|handle| objects[handle].bid_for_by(federate) & dropped != 0);
        require(!is_acquiring, ExceptionKind::OwnershipAcquisitionPending)?;
        for handle in affected {
            let owned = self.object(handle).owned_by(federate);
            self.release(handle, owned & dropped);
        }
        let published = &mut self.at(federate).published;
        published.insert(topic, mask);
        published.retain(|_, mask| *mask != 0);
        Ok(())
    }

    pub(super) fn forget(&mut self, federate: FederateHandle, object: ObjectHandle) -> Result<(), ExceptionKind> {
        let object = self.object(object);
        require(!object.exists || object.owned_by(federate) == 0, ExceptionKind::FederateOwnsAttributes)?;
        object.withdraw_bids(federate, Mask::MAX);
        Ok(())
    }

    /// Whether the federate has reason to think that it owns the attribute.
    pub(super) fn acts_as_owner(&mut self, federate: FederateHandle, object: ObjectHandle, one: Mask) -> bool {
        let is_owner = self.at(federate).views[&object].owned & one != 0;
        if is_owner {
            self.check_is_sole_owner(federate, object, one);
        }
        is_owner
    }

    /// An attribute leaves a federate only with its knowledge, so one that acts as the owner is the owner.
    pub(super) fn check_is_sole_owner(&mut self, federate: FederateHandle, object: ObjectHandle, mask: Mask) {
        for one in fom::each(mask) {
            assert_eq!(self.attribute(object, one).owner, Some(federate), "who owns {one:#b} of object {object}");
        }
    }

    pub(super) fn told_about(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        mask: Mask,
        news: &AttributeNews,
    ) {
        let view = self.at(federate).views.get_mut(&object).filter(|view| view.presence == Presence::Known);
        let view =
            view.unwrap_or_else(|| panic!("{federate} hears {news:?} of object {object}, which it does not know"));
        match news {
            AttributeNews::InScope => view.in_scope |= mask,
            AttributeNews::OutOfScope => view.in_scope &= !mask,
            AttributeNews::RequestRelease { .. } => {
                let asked = self.object(object).attributes.iter_mut().filter(|(one, _)| *one & mask != 0);
                asked.for_each(|(_, attribute)| attribute.is_asked_for |= attribute.owner == Some(federate));
            }
            AttributeNews::Acquired
            | AttributeNews::Divested
            | AttributeNews::Unavailable
            | AttributeNews::AcquisitionCancelled => {
                fom::each(mask).for_each(|one| self.answered(federate, object, one, &Answer::News(news.clone())));
            }
            _ => {}
        }
    }

    pub(super) fn told_owner(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        attribute: AttributeHandle,
        owner: Option<FederateHandle>,
    ) {
        self.answered(federate, object, fom::mask_of([attribute]), &Answer::Owner(owner));
    }

    fn answered(&mut self, federate: FederateHandle, object: ObjectHandle, one: Mask, answer: &Answer) {
        let owed = &mut self.at(federate).owed;
        let matching =
            (0..owed.len()).filter(|&i| (owed[i].object, owed[i].attribute, &owed[i].answer) == (object, one, answer));
        let place = matching.min_by_key(|&i| owed[i].is_excused);
        owed.remove(
            place.unwrap_or_else(|| panic!("{federate} hears {answer:?} of {one:#b} of object {object} for no reason")),
        );
    }

    pub(super) fn check_requests_are_answered(&mut self, federate: FederateHandle) {
        let member = self.at(federate);
        let unanswered = member.owed.drain(..).find(|owed| !owed.is_excused);
        assert!(unanswered.is_none(), "{federate} has not heard {unanswered:?}");
        for (handle, view) in &self.state.members[&federate].views {
            let object = &self.state.objects[handle];
            let unasked = object.those(|attribute| !attribute.bidders.is_empty() && !attribute.is_asked_for);
            if object.exists {
                assert_eq!(view.owned, object.owned_by(federate), "what {federate} owns of object {handle}");
            }
            assert!(
                object.was_deleted || view.owned & unasked == 0,
                "{federate} is not asked to release object {handle}"
            );
        }
    }
}
