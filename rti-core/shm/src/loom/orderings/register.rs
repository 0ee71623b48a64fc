use crate::loom::race;
use crate::sync::Ordering::{Acquire, Relaxed, Release};

use super::host::Host;

/// The third goes into the buffer of the first.
const VALUES: [&[u64]; 3] = [&[10, 11], &[20], &[30, 31]];

fn with_first_value() -> Host {
    let host = Host::new();
    host.seat(1).short_register.write(VALUES[0]);
    host
}

/// Which of the values it finds, whole.
fn read_whole(host: &Host) -> usize {
    let mut words = [0; 2];
    let (length, _) = host.seat(1).short_register.read(&mut words);
    VALUES.iter().position(|value| *value == &words[..length]).unwrap_or_else(|| panic!("torn: {words:?}"))
}

fn write_the_rest(host: &Host) {
    VALUES[1..].iter().for_each(|value| host.seat(1).short_register.write(value));
}

#[test]
fn reads_are_never_torn_and_never_go_back() {
    let reader = |host: &Host| assert!(read_whole(host) <= read_whole(host));
    race(with_first_value, &[write_the_rest, reader], |host| assert_eq!(read_whole(host), 2));
}

#[test]
fn a_read_is_no_older_than_a_write_that_the_reader_has_heard_of() {
    let writer = |host: &Host| {
        host.seat(1).short_register.write(VALUES[1]);
        host.seat(1).served.0.store(1, Release);
        host.seat(1).short_register.write(VALUES[2]);
    };
    let reader = |host: &Host| assert!(host.seat(1).served.0.load(Acquire) <= read_whole(host) as u64);
    race(with_first_value, &[writer, reader], |_| {});
}

#[test]
fn a_new_version_brings_all_that_its_writer_did_before() {
    let writer = |host: &Host| {
        host.seat(1).served.0.store(1, Relaxed);
        host.seat(1).short_register.write(&[]);
    };
    let reader = |host: &Host| {
        if host.seat(1).short_register.version() != 0 {
            assert_eq!(host.seat(1).served.0.load(Relaxed), 1);
        }
    };
    race(Host::new, &[writer, reader], |_| {});
}
