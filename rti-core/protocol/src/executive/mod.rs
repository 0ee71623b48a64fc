//! The executive: holds a federation's state, and puts its control events in one order.
//!
//! Its owner feeds it joins, requests and deaths, and after each takes its [`Output`].

mod advisories;
mod checkpoint;
mod declaration;
mod distribution;
mod effort;
mod federation;
mod hand_over;
mod handle_set;
mod inspection;
mod log;
mod management;
mod object;
mod object_table;
mod objects;
mod ownership;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::checkpoint::Checkpoint;
pub use self::federation::MAX_FEDERATES;
use self::federation::{Joined, LATER_HANDLE_BLOCK, SynchronizationPoint};
use self::log::Log;
pub use self::log::{Output, StoreJob};
use self::{management::Management, object_table::Objects};
use crate::matching::{Side, Subscriptions};
use crate::model::{FederateHandle, ObjectModel, Peer, Result, Text, TimeAxis, mom};
use crate::save::Saved;
use crate::save::schema::{decode, encode, executive as schema};
use crate::wire::control::{Answer, Charter, Notice, Request, Submission, Subscription};

pub struct Executive {
    charter: Charter,
    model: Arc<ObjectModel>,
    state: State,
    log: Log,
    checkpoint: Checkpoint,
    management: Management,
    /// How many replays each receiver awaits from each sender.
    replays: BTreeMap<(FederateHandle, FederateHandle), u32>,
    /// That of its members.
    payload_filter: Option<Text>,
}

/// What a save holds of the executive.
#[derive(Default)]
struct State {
    federates: BTreeMap<FederateHandle, Joined>,
    last_federate: u32,
    last_handle: u32,
    synchronization_points: BTreeMap<Text, SynchronizationPoint>,
    subscriptions: Subscriptions,
    objects: Objects,
}

impl State {
    fn count_publications(&self) -> usize {
        self.federates.values().map(|joined| joined.published.len()).sum()
    }

    /// About how many things a pass over it visits.
    fn size(&self) -> usize {
        let Self { subscriptions, objects, .. } = self;
        let regions = subscriptions.overlaps.count(Side::Update) + subscriptions.overlaps.count(Side::Subscription);
        let declarations = self.count_publications() + subscriptions.count();
        objects.count() + objects.count_discoveries() + regions + declarations + self.synchronization_points.len()
    }

    /// A [`schema::State`]. The objects are converted one at a time, since they can be most of the node's memory.
    fn encode(&self) -> Vec<u8> {
        let Self { federates, last_federate, last_handle, synchronization_points, subscriptions, objects } = self;
        let mut bytes = encode(&schema::State {
            federates: federates.save(),
            last_federate: *last_federate,
            last_handle: *last_handle,
            synchronization_points: synchronization_points.save(),
            subscriptions: subscriptions.save(),
            objects: (),
        });
        objects.encode(&mut bytes);
        bytes
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        // It holds no time, so any axis will do.
        let ((form, rest), axis) = (decode::<schema::State<()>>(bytes)?, &TimeAxis::stock());
        Some(Self {
            federates: Saved::restore(form.federates, axis)?,
            last_federate: form.last_federate,
            last_handle: form.last_handle,
            synchronization_points: Saved::restore(form.synchronization_points, axis)?,
            subscriptions: Saved::restore(form.subscriptions, axis)?,
            objects: Objects::decode(rest, axis)?,
        })
    }
}

impl Executive {
    pub fn new(mut charter: Charter) -> Result<Self> {
        // Merging follows the model's indices.
        ObjectModel::ensure_sound(&charter.fom)?;
        mom::add_to(&mut charter.fom);
        let model = Arc::new(ObjectModel::new(charter.fom.clone())?);
        let mut executive = Self {
            management: Management::new(&model)?,
            charter,
            model,
            state: State::default(),
            log: Log::default(),
            checkpoint: Checkpoint::default(),
            replays: BTreeMap::new(),
            payload_filter: None,
        };
        executive.register_management_object(executive.management.federation_class)?;
        Ok(executive)
    }

    pub fn charter(&self) -> &Charter {
        &self.charter
    }

    /// What has come of the events so far. The owner acts on it, and empties it.
    pub fn output(&mut self) -> &mut Output {
        &mut self.log.output
    }

    /// The place in the log of the latest event.
    pub fn position(&self) -> u64 {
        self.log.position
    }

    /// Requests from a peer that is no longer a member are ignored.
    pub fn submit(&mut self, peer: Peer, Submission { request, wants_reply, sent }: Submission) {
        let Some(author) = self.log.handle_of(peer) else { return };
        self.log.begin_event();
        self.log.note_sent(peer, sent);
        let answer = self.serve(author, request);
        self.advance_checkpoint();
        if wants_reply {
            // Last, so that when the service returns, everybody else already has the news.
            self.log.tell_peer(peer, Notice::Reply(answer));
        }
    }

    fn serve(&mut self, author: FederateHandle, request: Request) -> Result<Answer> {
        match request {
            Request::Resign(action) => self.resign(author, action),
            Request::RegisterSynchronizationPoint { label, tag, members } => {
                self.register_synchronization_point(author, label, tag, members);
            }
            Request::AchieveSynchronizationPoint { label } => self.achieve_synchronization_point(author, &label),
            Request::TimeRoles { regulating, constrained } => self.set_time_roles(author, regulating, constrained),
            Request::Switch { advisory, on } => self.switch(author, advisory, on),

            Request::Publish { topic, attributes } => self.publish(author, topic, attributes)?,
            Request::Subscribe { subscription, replay } => {
                self.subscribe(Subscription { federate: author, ..subscription })?;
                self.ask_for_replays(author, replay);
            }

            Request::MoreHandles => return self.take_handles(LATER_HANDLE_BLOCK).map(Answer::Handles),
            Request::Register { object, class, name, regions } => {
                self.register(author, object, class, name, regions)?
            }
            Request::Delete { object, tag } => self.delete(author, object, &tag),
            Request::DeleteWithTime { object } => return self.delete_with_time(author, object).map(Answer::Federates),
            Request::RetractDeletion { object, name } => self.retract_deletion(object, name)?,
            Request::Forget { object } => self.forget(author, object, false)?,
            Request::Decline { object } => self.forget(author, object, true)?,
            Request::Rediscover { object, class } => self.rediscover(author, object, class)?,
            Request::Introduce { object, to } => self.introduce(object, to),
            Request::ProvideObject { object, attributes } => self.provide(author, object, &attributes),
            Request::ProvideClass { class, attributes, within } => {
                self.provide_class(author, class, &attributes, within)
            }

            Request::Ownership { object, attributes, request } => {
                self.ownership(author, object, attributes, request)?
            }
            Request::HandedOver { object, attributes } => self.complete_hand_over(author, object, &attributes),

            Request::Associate { object, association } => {
                let moved = self.associate(author, object, association);
                self.refresh_attributes(object, Some(&moved));
            }
            Request::MoveRegion { region, extents, replay } => {
                self.move_region(author, region, extents);
                self.ask_for_replays(author, replay);
            }
            Request::Replayed { to } => self.replayed(to, author),

            Request::Save(save) => self.request_save(save)?,
            Request::ReachedSaveTime { serial } => self.reached_save_time(author, serial),
            Request::SaveComplete { serial, success } | Request::RestoreComplete { serial, success } => {
                self.complete(author, serial, success);
            }
            Request::Snapshot { serial, state } => self.collect_snapshot(author, serial, state),
            Request::Restore { label } => self.request_restore(author, label)?,
            Request::SnapshotLoaded { serial } => self.snapshot_loaded(author, serial),

            Request::Manage { class, parameters } => self.manage(author, class, parameters),
            Request::Report { class, parameters } => self.report(class, &parameters),
            Request::Describe { attributes } => self.describe_federate(author, &attributes),
            Request::Alert { severity, description } => self.alert(author, severity, &description),
        }
        Ok(Answer::Done)
    }
}
