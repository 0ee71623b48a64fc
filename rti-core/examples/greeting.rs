// Two federates, here in one process: one sends a greeting with a time stamp, and the other advances to it.

use rti_core::{Ambassador, Callback, ResignAction, Result, Tick, ValueSet};

/// Ticks until the callback that is awaited has come, and prints the greetings that come before it.
fn tick_until(rti: &mut Ambassador, awaited: impl Fn(&Callback) -> bool) -> Result<()> {
    loop {
        let mut tick = Tick::between(0.01, 1.0);
        while let Some(callback) = tick.next(rti)? {
            if awaited(callback) {
                return Ok(());
            }
            if let Callback::ReceiveInteraction { class, message } = callback {
                let text = rti.federate()?.get_parameter_handle("Text", *class)?;
                if let (Some(text), Some((time, _))) = (message.values().get(text), message.stamp()) {
                    println!("{} at {time}", String::from_utf8_lossy(text));
                }
            }
        }
    }
}

fn main() -> Result<()> {
    let (mut speaker, mut listener) = (Ambassador::default(), Ambassador::default());
    let fed_file = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/Greeting.fed");
    speaker.create_federation_execution(b"Greeting", fed_file.as_ref())?;
    speaker.join_federation_execution(b"speaker", b"Greeting")?;
    listener.join_federation_execution(b"listener", b"Greeting")?;

    let greeting = speaker.federate()?.get_interaction_class_handle("Greeting")?;
    speaker.federate()?.publish_interaction_class(greeting)?;
    speaker.federate()?.enable_time_regulation(0.0.into(), 1.0.into())?;
    tick_until(&mut speaker, |callback| matches!(callback, Callback::TimeRegulationEnabled(_)))?;
    listener.federate()?.subscribe_interaction_class(greeting, true)?;
    listener.federate()?.enable_time_constrained()?;
    tick_until(&mut listener, |callback| matches!(callback, Callback::TimeConstrainedEnabled(_)))?;

    let mut parameters = ValueSet::default();
    parameters.add(speaker.federate()?.get_parameter_handle("Text", greeting)?, b"hello")?;
    speaker.federate()?.send_interaction(greeting, parameters.values(), Some(&2.0.into()), b"")?;
    speaker.resign_federation_execution(ResignAction::NoAction)?;

    listener.federate()?.next_event_request(10.0.into())?;
    tick_until(&mut listener, |callback| matches!(callback, Callback::TimeAdvanceGrant(_)))?;
    listener.resign_federation_execution(ResignAction::NoAction)?;
    listener.destroy_federation_execution(b"Greeting")
}
