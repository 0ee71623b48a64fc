//! A new federation that restores a save and at once saves again.
//!
//! Its federates never tick, so what is queued stays so. The test answers the callbacks for them.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use tactus_protocol::backlog::Demand;
use tactus_protocol::executive::{Executive, StoreJob};
use tactus_protocol::federate::Federate;
use tactus_protocol::model::{Peer, Result, Text, TimeAxis};
use tactus_protocol::port::{ControlPath, Diagnostics, Lanes, TimeSlots};
use tactus_protocol::save::Saved;
use tactus_protocol::save::schema::{self, Body, executive};
use tactus_protocol::wire::control::{
    Application, Charter, CheckpointNotice, Entry, Mark, Notice, Request, ScheduledSave, Submission,
};
use tactus_protocol::wire::data::{Copier, Payload};
use tactus_protocol::wire::slot::Register;

#[derive(Default)]
struct Queues {
    requests: VecDeque<(Peer, Request)>,
    entries: BTreeMap<Peer, VecDeque<Entry>>,
    /// Why the restore has failed.
    reasons: Vec<String>,
}

/// Makes a federation like that of `sound`, restores `body` in it, and gives the body of its next save.
pub fn restore_and_save(sound: &[u8], body: &[u8]) -> Result<Vec<u8>, String> {
    let (Body { charter, label, printed_time, executive, .. }, _) = schema::decode(sound).unwrap();
    let (label, charter) = (Text::from(&label[..]), Charter::restore(charter, &TimeAxis::stock()).unwrap());
    let joined = schema::decode::<executive::State>(executive).unwrap().0.federates;
    let (queues, mut federates) = (Rc::new(RefCell::new(Queues::default())), Vec::new());
    let mut executive = Executive::new(charter).unwrap();
    for ((_, saved), peer) in joined.iter().zip((1..).map(Peer)) {
        let (federate_type, time_class) = (saved.federate_type[..].into(), TimeAxis::stock().signature());
        let application = Application { federate_type, time_class, switches: [false; 4], payload_filter: None };
        let (welcome, port) = (executive.join(peer, application).unwrap(), QueuePort(peer, queues.clone()));
        federates.push(Federate::new(port, welcome, TimeAxis::stock(), "quay".into()).unwrap());
    }

    let mut save = Some(ScheduledSave { serial: 0, label: label.clone(), time: None, printed_time });
    queues.borrow_mut().requests.push_back((Peer(1), Request::Restore { label }));
    for _ in 0..100 {
        federates.iter_mut().for_each(|federate| federate.attend().unwrap());
        let Queues { requests, entries, reasons } = &mut *queues.borrow_mut();
        for (peer, request) in requests.drain(..) {
            executive.submit(peer, Submission { request, wants_reply: false, sent: Vec::new() });
        }
        match executive.output().jobs.pop() {
            Some(StoreJob::Read { .. }) => executive.save_read(Ok(body.into())),
            Some(StoreJob::Write { body, .. }) => return Ok(body),
            None => {}
        }
        for (peer, entry) in executive.output().entries.drain(..) {
            if let Notice::Checkpoint(notice) = &entry.notice {
                use CheckpointNotice::*;
                let answer = match *notice {
                    RestoreRefused { ref reason, .. } => return Err(reason.to_string()),
                    RestoreEnded { success: false } => return Err(reasons.concat()),
                    RestoreEnded { success: true } => save.take().map(Request::Save),
                    InitiateRestore { serial, .. } => Some(Request::RestoreComplete { serial, success: true }),
                    InitiateSave { serial, .. } => Some(Request::SaveComplete { serial, success: true }),
                    _ => None,
                };
                requests.extend(answer.map(|answer| (peer, answer)));
            }
            entries.entry(peer).or_default().push_back(entry);
        }
    }
    panic!("the federation has stalled");
}

/// It has the control path alone.
struct QueuePort(Peer, Rc<RefCell<Queues>>);

impl ControlPath for QueuePort {
    fn check(&mut self) -> Result<()> {
        Ok(())
    }
    /// Before the test's answers, since a federate that cannot read its state says so before any callback.
    fn submit(&mut self, submission: Submission) -> Result<()> {
        self.1.borrow_mut().requests.push_front((self.0, submission.request));
        Ok(())
    }
    fn has_entry(&mut self) -> bool {
        self.1.borrow().entries.get(&self.0).is_some_and(|entries| !entries.is_empty())
    }
    fn next_entry(&mut self) -> Result<Option<Entry>> {
        Ok(self.1.borrow_mut().entries.get_mut(&self.0).and_then(VecDeque::pop_front))
    }
    fn wait(&mut self) -> Result<()> {
        panic!("nothing more will come")
    }
    fn logged(&mut self) -> u64 {
        u64::MAX
    }
    fn has_logged(&mut self, _: Peer, _: Mark) -> bool {
        true
    }
}

impl Lanes for QueuePort {
    fn find_room(&mut self, _: Peer, _: Demand) -> Option<u64> {
        Some(0)
    }
    fn wait_for_room(&mut self, _: Peer, _: bool) -> Result<(), String> {
        Ok(())
    }
    fn send(&mut self, _: &[Peer], _: usize, _: impl FnOnce(&mut [u8], Copier)) -> Result<()> {
        panic!("a restore sends no data")
    }
    fn poll_lanes(&mut self, _: &mut Vec<Peer>) -> Result<()> {
        Ok(())
    }
    fn receive(&mut self, _: Peer, _: &mut Payload) -> Result<bool> {
        Ok(false)
    }
    fn written_by(&mut self, _: Peer) -> u64 {
        0
    }
    fn close(&mut self, _: Peer) {}
}

impl TimeSlots for QueuePort {
    fn publish(&mut self, _: Register, _: &[u64]) {}
    fn read(&mut self, _: Peer, _: Register, _: &mut [u64]) -> (usize, u64) {
        (0, 0)
    }
    fn version(&mut self, _: Peer) -> u64 {
        0
    }
    fn count_sending(&mut self, _: Peer) {}
    fn sendings_to(&mut self, _: Peer) -> u32 {
        0
    }
    fn anybody_awaits_time(&mut self) -> bool {
        false
    }
    fn awaits_time(&mut self, _: Peer) -> bool {
        false
    }
    fn wake(&mut self, _: Peer) {}
}

impl Diagnostics for QueuePort {
    fn warn(&mut self, line: &str) {
        self.1.borrow_mut().reasons.push(line.into());
    }
    fn log_exception(&mut self, _: &str) {}
}
