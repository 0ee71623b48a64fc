//! As c/ring.c, in Rust.

use rti_core::ExceptionKind::{
    FederatesCurrentlyJoined, FederationExecutionAlreadyExists, FederationExecutionDoesNotExist,
};
use rti_core::{Ambassador, Callback, ExceptionKind, ResignAction, Result, Text, Tick, ValueSet};

#[derive(Default)]
struct Federate {
    rti: Ambassador,
    discovered: u32,
    is_waiting: bool,
}

impl Federate {
    fn tick(&mut self) -> Result<()> {
        let mut tick = Tick::between(0.01, 1.0);
        while let Some(callback) = tick.next(&mut self.rti)? {
            match callback {
                Callback::DiscoverObjectInstance { .. } => self.discovered += 1,
                Callback::ReflectAttributeValues { object, message } => {
                    let name = self.rti.federate()?.get_object_instance_name(*object)?;
                    let (time, _) = message.stamp().expect("it was sent in time-stamp order");
                    for (_, value) in message.values().iter() {
                        println!("{time}: {name} is at {}, says {}", Text::from(value), Text::from(message.tag()));
                    }
                }
                Callback::TimeAdvanceGrant(time) => {
                    println!("granted {time}");
                    self.is_waiting = false;
                }
                Callback::TimeRegulationEnabled(_) | Callback::TimeConstrainedEnabled(_) => self.is_waiting = false,
                _ => {}
            }
        }
        Ok(())
    }

    fn wait(&mut self) -> Result<()> {
        self.is_waiting = true;
        while self.is_waiting {
            self.tick()?;
        }
        Ok(())
    }
}

fn allowing(kinds: &[ExceptionKind], outcome: Result<()>) -> Result<()> {
    outcome.or_else(|exception| if kinds.contains(&exception.kind()) { Ok(()) } else { Err(exception) })
}

fn main() -> Result<()> {
    let mut this = Federate::default();
    let created = this.rti.create_federation_execution(b"Ring", "Languages.fed".as_ref());
    allowing(&[FederationExecutionAlreadyExists], created)?;
    this.rti.join_federation_execution(b"rust", b"Ring")?;
    println!("joined");

    let vessel = this.rti.federate()?.get_object_class_handle("Vessel")?;
    let position = this.rti.federate()?.get_attribute_handle("Position", vessel)?;
    this.rti.federate()?.publish_object_class(vessel, &[position])?;
    this.rti.federate()?.subscribe_object_class_attributes(vessel, &[position], true)?;
    this.rti.federate()?.enable_time_regulation(0.0.into(), 1.0.into())?;
    this.wait()?;
    this.rti.federate()?.enable_time_constrained()?;
    this.wait()?;
    let own = this.rti.federate()?.register_object_instance(vessel, Some(b"rust"))?;
    while this.discovered < 2 {
        this.tick()?;
    }

    let mut values = ValueSet::default();
    for time in [1.0, 2.0, 3.0] {
        values.clear();
        values.add(position, format!("{}", 10.0 * time).as_bytes())?;
        this.rti.federate()?.update_attribute_values(own, values.values(), Some(&time.into()), b"rust")?;
        this.rti.federate()?.time_advance_request(time.into())?;
        this.wait()?;
    }

    this.rti.resign_federation_execution(ResignAction::DeleteObjects)?;
    allowing(
        &[FederatesCurrentlyJoined, FederationExecutionDoesNotExist],
        this.rti.destroy_federation_execution(b"Ring"),
    )
}
