//! The format of a save stays as it is, live state loses nothing of it, and every older format restores.

mod every_part;
mod federation;

use serde_bytes::Bytes;
use tactus_protocol::save::schema::{self, Body, federate};
use tactus_protocol::save::{self, Damage, FORMAT_VERSION};

use self::federation::restore_and_save;

/// Written by real federations, each by the release that had that format.
fn kept_file(format: u32) -> Vec<u8> {
    std::fs::read(format!("../../compat-tests/saves/format-{format}/kept.whole.save")).unwrap()
}

fn with_federates(body: &[u8], change: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let (body, _) = schema::decode::<Body>(body).unwrap();
    let states: Vec<_> = body.federates.iter().map(|(handle, state)| (*handle, change(state))).collect();
    schema::encode(&Body { federates: states.iter().map(|(n, state)| (*n, Bytes::new(state))).collect(), ..body })
}

/// A map can be in any order.
fn sorted(body: &[u8]) -> Vec<u8> {
    with_federates(body, |state| {
        let (mut state, filter) = schema::decode::<federate::State>(state).unwrap();
        state.objects.instances.sort_by_key(|pair| pair.0);
        state.regions.sort_by_key(|pair| pair.0);
        state.objects.names.sort();
        state.inbox.ordered_per_object.sort();
        [&schema::encode(&state), filter].concat()
    })
}

#[track_caller]
fn assert_same(a: &[u8], b: &[u8]) {
    let at = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let from_there = |bytes: &[u8]| bytes[at..bytes.len().min(at + 60)].escape_ascii().to_string();
    assert_eq!(from_there(a), from_there(b), "at byte {at}");
}

#[test]
fn the_bytes_of_the_newest_format_never_change() {
    let (body, pinned) = (every_part::body(), format!("tests/saves/format-{FORMAT_VERSION}.save"));
    let file = [save::header(&body), body].concat();
    let Ok(expected) = std::fs::read(&pinned) else {
        std::fs::write(&pinned, file).unwrap();
        panic!("{pinned} was missing, and has been written; commit it");
    };
    assert_same(&save::body(&file).unwrap(), &save::body(&expected).unwrap());
    assert_same(&file, &expected);
}

#[test]
fn every_part_of_the_schema_survives_a_restore_and_a_save() {
    for format in 2..=FORMAT_VERSION {
        let body = save::body(&std::fs::read(format!("tests/saves/format-{format}.save")).unwrap()).unwrap();
        assert_same(&sorted(&restore_and_save(&body, &body).unwrap()), &body);
    }
}

#[test]
fn the_kept_save_of_every_format_survives_a_restore_and_a_save() {
    for format in 1..=FORMAT_VERSION {
        let body = save::body(&kept_file(format)).unwrap();
        assert_same(&sorted(&restore_and_save(&body, &body).unwrap()), &sorted(&body));
    }
}

#[test]
fn a_state_that_is_cut_short_is_refused_with_a_reason() {
    let sound = every_part::body();
    let refusal = |body: &[u8]| restore_and_save(&sound, body).err().unwrap();
    assert!(refusal(&sound[..sound.len() - 1]).ends_with("the save is damaged"));
    let (body, _) = schema::decode::<Body>(&sound).unwrap();
    let executive = Bytes::new(&body.executive[..body.executive.len() - 1]);
    assert!(refusal(&schema::encode(&Body { executive, ..body })).ends_with("the save is damaged"));
    let of_federates = with_federates(&sound, |state| state[..state.len() - 1].into());
    assert!(refusal(&of_federates).starts_with("this federate's part of the save cannot be read: "));
}

#[test]
fn a_file_that_no_migration_can_read_is_refused() {
    let file = |format: u32| {
        let (format, body) = (format.to_le_bytes(), b"not a body");
        let checksum = crc32fast::hash(&[&format[..], body].concat()).to_le_bytes();
        [&b"TACTUSSV"[..], &format, &checksum, &(body.len() as u64).to_le_bytes(), body].concat()
    };
    let refusals = [0, 1, FORMAT_VERSION + 1].map(|format| save::body(&file(format)).unwrap_err());
    assert_eq!(refusals, [Damage::Foreign, Damage::Unreadable, Damage::Newer(FORMAT_VERSION + 1)]);
}
