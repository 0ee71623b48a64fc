//! What programs that use the Rust interface may rely on, and no other test would miss.

use rti_core::{Message, Time};
use serde::Serialize;
use serde::de::DeserializeOwned;

fn through_serde<T: Serialize + DeserializeOwned>(value: &T) -> T {
    protocol::wire::decode(&protocol::wire::encode(value)).unwrap()
}

#[test]
fn times_and_messages_go_through_serde() {
    assert_eq!(through_serde(&Time::Stock(1.5)), Time::Stock(1.5));
    assert!(protocol::wire::decode::<Message>(&[1, 1, 0]).is_err(), "one byte is no message");
    let _: fn(&Message) -> Message = through_serde;
}
