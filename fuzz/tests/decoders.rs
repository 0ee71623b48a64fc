//! Each fuzz target's check, on its seeds, on seeded mutations of them, and on what fuzzing has found.

use std::path::Path;

use fastrand::Rng;
use tactus_fuzz::Target;

const MUTATIONS: u64 = 2000;

fn mutated(seeds: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    let [mut input, other] = [(); 2].map(|()| random.choice(seeds).unwrap().clone());
    for _ in 0..random.u8(1..4) {
        let (at, from) = (random.usize(..input.len()), random.usize(..other.len()));
        match random.u8(..6) {
            0 => input[at] = random.u8(..),
            1 => input[at] ^= 1 << random.u8(..8),
            2 => input[at] = random.choice([0, 1, 2, 0x7f, 0x80, 0xff]).unwrap(),
            3 => _ = input.splice(at..at, [0xff; 9].into_iter().take(random.usize(1..10))),
            4 => _ = input.splice(at..at, other[from..].iter().copied().take(random.usize(1..40))),
            _ => _ = input.drain(at.max(1)..input.len().min(at + random.usize(1..20))),
        }
    }
    input
}

fn exercise(target: Target) {
    let seeds = (target.seeds)();
    let accepted = (0..MUTATIONS).filter(|&seed| {
        let input = mutated(&seeds, &mut Rng::with_seed(seed));
        std::panic::catch_unwind(|| (target.check)(&input))
            .unwrap_or_else(|_| panic!("mutation {seed}: {}", input.escape_ascii()))
    });
    let accepted = accepted.count() as u64;
    assert!((MUTATIONS / 50..MUTATIONS).contains(&accepted), "{accepted} were accepted, so little was tested");

    let findings = Path::new(env!("CARGO_MANIFEST_DIR")).join("findings").join(target.name);
    for finding in findings.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()) {
        println!("{}", finding.display());
        (target.check)(&std::fs::read(finding).unwrap());
    }
}

#[test]
fn the_seeds_are_sound() {
    use tactus_fuzz::*;
    // Some of the RID target's seeds give a parameter a value that it does not take.
    for target in [FED, XML, WIRE, SHM, SAVE] {
        for seed in (target.seeds)() {
            assert!((target.check)(&seed), "{}: {}", target.name, seed.escape_ascii());
        }
    }
}

#[test]
fn a_damaged_fed_file_is_refused_or_gives_a_sound_model() {
    exercise(tactus_fuzz::FED);
}

#[test]
fn a_damaged_xml_file_is_refused_or_gives_a_sound_model() {
    exercise(tactus_fuzz::XML);
}

#[test]
fn a_damaged_rid_file_is_refused_or_gives_sound_settings() {
    exercise(tactus_fuzz::RID);
}

#[test]
fn a_damaged_message_is_refused_or_does_no_harm_to_a_node() {
    exercise(tactus_fuzz::WIRE);
}

#[test]
fn damaged_shared_memory_is_refused_or_read_within_its_bounds() {
    exercise(tactus_fuzz::SHM);
}

#[test]
fn a_damaged_save_with_a_true_checksum_is_refused_or_restored() {
    exercise(tactus_fuzz::SAVE);
}

#[test]
fn no_number_in_a_saved_state_is_too_large_to_be_refused_or_restored() {
    let tactus_fuzz::Target { seeds, check, .. } = tactus_fuzz::SAVE;
    // The first two seeds are a file and a body. The others are the executive's state and the federates'.
    for state in &seeds()[2..] {
        for at in 1..state.len() {
            for largest in [&b"\xff\xff\xff\xff\x0f"[..], b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"] {
                check(&[&state[..at], largest, &state[at + 1..]].concat());
            }
        }
    }
}
