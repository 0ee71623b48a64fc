//! A federation in one thread, on the real services. It gives the seeds, and a place to use what has been decoded.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::sync::LazyLock;

use protocol::backlog::Demand;
use protocol::executive::{Executive, StoreJob};
use protocol::federate::{Callback, Federate};
use protocol::model::*;
use protocol::port::{ControlPath, Diagnostics, Lanes, TimeSlots};
use protocol::wire::control::*;
use protocol::wire::{
    data::{Copier, Payload},
    slot::Register,
};

pub const LABEL: &str = "noon";
pub const PEERS: [Peer; 2] = [Peer(1), Peer(2)];

pub static CHARTER: LazyLock<Charter> = LazyLock::new(|| {
    let fed = include_bytes!("../../fed-parser/tests/fixtures/harbour.fed");
    let mut fom = fed_parser::parse_object_model(fed).expect("the fixture is sound").value;
    mom::add_to(&mut fom);
    Charter {
        name: "Harbour".into(),
        designator: "harbour.fed".into(),
        fom,
        time_class: TimeAxis::stock().signature(),
        printed_zero: "0.00".into(),
        time_managed_ddm: true,
        mom_available: true,
        salt: 7,
    }
});

pub fn application() -> Application {
    Application {
        federate_type: "pilot".into(),
        time_class: CHARTER.time_class.clone(),
        switches: [true; 4],
        payload_filter: None,
    }
}

/// All that has passed between the federates and the executive.
#[derive(Default)]
pub struct Recording {
    pub submissions: Vec<(Peer, Submission)>,
    pub entries: Vec<Entry>,
    pub records: Vec<Vec<u8>>,
    pub registers: Vec<Vec<u64>>,
    /// The body of the save file, which is also what a restore reads.
    pub save: Vec<u8>,
}

#[derive(Default)]
struct Lane {
    records: VecDeque<Vec<u8>>,
    written: u64,
}

struct World {
    executive: Executive,
    entries: BTreeMap<Peer, VecDeque<Entry>>,
    /// By receiver and sender.
    lanes: BTreeMap<(Peer, Peer), Lane>,
    registers: BTreeMap<(Peer, u8), (Vec<u64>, u64)>,
    sendings: BTreeMap<Peer, u32>,
    recording: Recording,
}

impl World {
    fn take_output(&mut self) {
        let output = std::mem::take(self.executive.output());
        for (peer, entry) in output.entries {
            self.recording.entries.push(entry.clone());
            self.entries.entry(peer).or_default().push_back(entry);
        }
        for job in output.jobs {
            match job {
                StoreJob::Write { body, .. } => {
                    self.recording.save = body;
                    self.executive.save_written(Ok(()));
                }
                StoreJob::Read { .. } => self.executive.save_read(Ok(self.recording.save.clone())),
            }
            self.take_output();
        }
    }
}

pub struct Federation {
    world: Rc<RefCell<World>>,
    federates: [Federate<MemoryPort>; 2],
}

impl Federation {
    /// Two federates that have just joined.
    pub fn new() -> Self {
        let world = Rc::new(RefCell::new(World {
            executive: Executive::new(CHARTER.clone()).expect("the charter is sound"),
            entries: BTreeMap::new(),
            lanes: BTreeMap::new(),
            registers: BTreeMap::new(),
            sendings: BTreeMap::new(),
            recording: Recording::default(),
        }));
        let federates = PEERS.map(|peer| {
            let welcome = world.borrow_mut().executive.join(peer, application()).expect("there is room");
            world.borrow_mut().take_output();
            Federate::new(MemoryPort { world: world.clone(), peer }, welcome, TimeAxis::stock(), "quay".into())
                .expect("the welcome is sound")
        });
        Self { world, federates }
    }

    /// Uses every group of services, and saves with messages of each kind still queued.
    pub fn record() -> Recording {
        let mut federation = Self::new();
        federation.get_busy().expect("the calls are in order");
        federation.federates[0].request_federation_save(LABEL.as_bytes(), None).expect("no save is under way");
        assert!(federation.tick_until(|callback| matches!(callback, Callback::FederationSaved)));
        std::mem::take(&mut federation.world.borrow_mut().recording)
    }

    fn get_busy(&mut self) -> Result<()> {
        let [first, _] = &mut self.federates;
        let (vessel, signal) =
            (first.get_object_class_handle("Vessel")?, first.get_interaction_class_handle("Signal")?);
        let (chart, members) =
            (first.get_routing_space_handle("Chart")?, first.get_object_class_handle("Manager.Federate")?);
        let [position, name] = [AttributeHandle(2), AttributeHandle(3)];
        first.subscribe_object_class_attributes(members, &[position], true)?;
        let mut regions = Vec::new();
        for federate in &mut self.federates {
            let region = federate.create_region(chart, 1)?;
            federate.notify_about_region_modification(region, &[Range { lower: 5, upper: 900 }, Range::WHOLE])?;
            federate.publish_object_class(vessel, &[position, name])?;
            federate.publish_interaction_class(signal)?;
            federate.subscribe_object_class_attributes(vessel, &[name], true)?;
            federate.subscribe_object_class_attributes_with_region(vessel, region, &[position], true)?;
            federate.subscribe_interaction_class_with_region(signal, region, false)?;
            federate.enable_time_regulation(0.0.into(), 1.0.into())?;
            federate.enable_time_constrained()?;
            regions.push(region);
        }
        self.tick_until(|_| false);
        let [first, _] = &mut self.federates;
        let tug = first.register_object_instance_with_region(vessel, Some(b"tug"), &[(position, regions[0])])?;
        let wreck = first.register_object_instance(vessel, None)?;
        first.register_federation_synchronization_point(b"tide", b"high", None)?;
        self.tick_until(|_| false);

        let [first, second] = &mut self.federates;
        let pairs = [1, 2, 3].map(|handle| Pair { handle, offset: 0, length: 3 * handle as usize });
        let [sender, both] = [&pairs[..1], &pairs[1..]].map(|pairs| Values { pairs, bytes: b"123456789" });
        first.update_attribute_values(tug, both, Some(&2.0.into()), b"later")?;
        first.update_attribute_values(tug, both, None, b"now")?;
        let regretted = first.send_interaction_with_region(signal, sender, Some(&3.0.into()), b"", regions[0])?;
        first.send_interaction(signal, sender, Some(&4.0.into()), b"")?;
        regretted.map(|event| first.retract(event)).transpose()?;
        first.delete_object_instance(wreck, Some(&5.0.into()), b"sunk")?;
        first.negotiated_attribute_ownership_divestiture(tug, &[position], b"offer")?;
        second.attribute_ownership_acquisition(tug, &[name], b"bid")?;
        second.request_class_attribute_value_update_with_region(vessel, &[position], regions[1])?;
        second.notify_about_region_modification(regions[1], &[Range { lower: 0, upper: 70 }, Range::WHOLE])?;
        second.synchronization_point_achieved(b"tide")?;
        second.next_event_request(9.0.into())
    }

    /// Returns whether the federation has been restored from `body`.
    pub fn restore(&mut self, body: &[u8]) -> bool {
        self.world.borrow_mut().recording = Recording { save: body.to_vec(), ..Recording::default() };
        self.federates[0].request_federation_restore(LABEL.as_bytes()).expect("no restore is under way");
        self.tick_until(|callback| matches!(callback, Callback::FederationRestored))
    }

    /// Sends, empties the queues and resigns. From a state that was made up, any service may throw.
    pub fn wind_up(mut self) {
        _ = self.world.borrow_mut().executive.join(Peer(3), application());
        self.world.borrow_mut().take_output();
        _ = self.federates.iter_mut().try_for_each(|federate| {
            let (vessel, signal) =
                (federate.get_object_class_handle("Vessel")?, federate.get_interaction_class_handle("Signal")?);
            federate.send_interaction(signal, Values::default(), Some(&15.0.into()), b"")?;
            federate.register_object_instance(vessel, None).map(drop)
        });
        // The second federate is saved within an advance.
        for _ in 0..2 {
            self.federates.iter_mut().for_each(|federate| _ = federate.time_advance_request(20.0.into()));
            self.tick_until(|_| false);
        }
        for federate in &mut self.federates {
            _ = federate.resign_federation_execution(ResignAction::DeleteObjectsAndReleaseAttributes);
        }
    }

    /// Ticks both until nothing more comes, and returns whether a callback was `awaited`.
    fn tick_until(&mut self, awaited: impl Fn(&Callback) -> bool) -> bool {
        let (mut has_come, mut quiet_rounds) = (false, 0);
        while quiet_rounds < 3 {
            quiet_rounds += 1;
            for federate in &mut self.federates {
                _ = federate.begin_pass();
                let mut next = None;
                while federate.next_callback(&mut next).is_ok()
                    && let Some(callback) = &next
                {
                    (has_come, quiet_rounds) = (has_come || awaited(callback), 0);
                    _ = match callback {
                        Callback::InitiateFederateSave { .. } => {
                            federate.federate_save_begun().and_then(|()| federate.federate_save_complete(true))
                        }
                        Callback::InitiateFederateRestore { .. } => federate.federate_restore_complete(true),
                        _ => Ok(()),
                    };
                    federate.delivered(&mut next);
                }
            }
        }
        has_come
    }
}

/// The executive answers at once, so there is never anything to wait for.
struct MemoryPort {
    world: Rc<RefCell<World>>,
    peer: Peer,
}

impl ControlPath for MemoryPort {
    fn check(&mut self) -> Result<()> {
        Ok(())
    }

    fn submit(&mut self, submission: Submission) -> Result<()> {
        let mut world = self.world.borrow_mut();
        world.recording.submissions.push((self.peer, submission.clone()));
        world.executive.submit(self.peer, submission);
        world.take_output();
        Ok(())
    }

    fn has_entry(&mut self) -> bool {
        self.world.borrow().entries.get(&self.peer).is_some_and(|entries| !entries.is_empty())
    }

    fn next_entry(&mut self) -> Result<Option<Entry>> {
        Ok(self.world.borrow_mut().entries.get_mut(&self.peer).and_then(VecDeque::pop_front))
    }

    fn wait(&mut self) -> Result<()> {
        Err(Exception::new(ExceptionKind::RTIinternalError, "nothing more will come"))
    }

    fn logged(&mut self) -> u64 {
        u64::MAX
    }

    fn has_logged(&mut self, _: Peer, _: Mark) -> bool {
        true
    }
}

impl Lanes for MemoryPort {
    fn find_room(&mut self, _: Peer, _: Demand) -> Option<u64> {
        Some(0)
    }

    fn wait_for_room(&mut self, _: Peer, _: bool) -> Result<(), String> {
        Ok(())
    }

    fn send(&mut self, receivers: &[Peer], length: usize, write: impl FnOnce(&mut [u8], Copier)) -> Result<()> {
        let (mut world, mut record) = (self.world.borrow_mut(), vec![0; length]);
        write(&mut record, <[u8]>::copy_from_slice);
        for &receiver in receivers {
            let Lane { records, written } = world.lanes.entry((receiver, self.peer)).or_default();
            records.push_back(record.clone());
            *written += 1;
        }
        world.recording.records.push(record);
        Ok(())
    }

    fn poll_lanes(&mut self, senders: &mut Vec<Peer>) -> Result<()> {
        senders.extend(PEERS.into_iter().filter(|&sender| self.written_by(sender) > 0));
        Ok(())
    }

    fn receive(&mut self, sender: Peer, payload: &mut Payload) -> Result<bool> {
        let record =
            self.world.borrow_mut().lanes.get_mut(&(self.peer, sender)).and_then(|lane| lane.records.pop_front());
        Ok(record.map(|record| payload.copy = record).is_some())
    }

    fn written_by(&mut self, sender: Peer) -> u64 {
        self.world.borrow().lanes.get(&(self.peer, sender)).map_or(0, |lane| lane.written)
    }

    fn close(&mut self, peer: Peer) {
        self.world.borrow_mut().lanes.remove(&(self.peer, peer));
    }
}

impl TimeSlots for MemoryPort {
    fn publish(&mut self, register: Register, words: &[u64]) {
        let mut world = self.world.borrow_mut();
        world.recording.registers.push(words.to_vec());
        let (value, version) = world.registers.entry((self.peer, register as u8)).or_default();
        (*value, *version) = (words.to_vec(), *version + 1);
    }

    fn read(&mut self, peer: Peer, register: Register, words: &mut [u64]) -> (usize, u64) {
        self.world.borrow().registers.get(&(peer, register as u8)).map_or((0, 0), |(value, version)| {
            words[..value.len()].copy_from_slice(value);
            (value.len(), *version)
        })
    }

    fn version(&mut self, peer: Peer) -> u64 {
        self.world.borrow().registers.get(&(peer, Register::Promise as u8)).map_or(0, |(_, version)| *version)
    }

    fn count_sending(&mut self, receiver: Peer) {
        *self.world.borrow_mut().sendings.entry(receiver).or_default() += 1;
    }

    fn sendings_to(&mut self, peer: Peer) -> u32 {
        self.world.borrow().sendings.get(&peer).copied().unwrap_or(0)
    }

    fn anybody_awaits_time(&mut self) -> bool {
        false
    }

    fn awaits_time(&mut self, _: Peer) -> bool {
        false
    }

    fn wake(&mut self, _: Peer) {}
}

impl Diagnostics for MemoryPort {
    fn warn(&mut self, _: &str) {}

    fn log_exception(&mut self, _: &str) {}
}
