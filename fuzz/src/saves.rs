//! Save files. Random bytes would never pass the checksum, so they are given a true one, and a federation is restored.
//!
//! The first byte says what the rest is. The body is mostly its object model, and the states within it have lengths
//! before them, so each state can also be the input by itself.

use std::cell::Cell;
use std::sync::LazyLock;

use protocol::save::schema::Body;
use protocol::save::{self, schema};

use crate::federation::Federation;

const FILE: u8 = 0;
const BODY: u8 = 1;
const EXECUTIVE: u8 = 2;
/// And one more for each later federate.
const FIRST_FEDERATE: u8 = 3;

static SOUND: LazyLock<Vec<u8>> = LazyLock::new(|| Federation::record().save);

thread_local! {
    /// A restore that fails changes nothing, and making a federation takes far longer than refusing a save.
    static UNCHANGED: Cell<Option<Federation>> = const { Cell::new(None) };
}

fn file_of(body: &[u8]) -> Vec<u8> {
    [&save::header(body), body].concat()
}

fn sound_body() -> Body<'static> {
    schema::decode(&SOUND).expect("it was just saved").0
}

pub fn seeds() -> Vec<Vec<u8>> {
    let Body { executive, federates, .. } = sound_body();
    let states = [executive].into_iter().chain(federates.into_iter().map(|(_, state)| state));
    let parts = [file_of(b"state"), SOUND.clone()].into_iter().chain(states.map(|state| state.to_vec()));
    parts.zip(FILE..).map(|(part, kind)| [vec![kind], part].concat()).collect()
}

pub fn check(input: &[u8]) -> bool {
    let Some((&kind, part)) = input.split_first() else { return false };
    let file = match kind {
        FILE => return save::body(part).is_ok(),
        BODY => file_of(part),
        _ => {
            let mut body = sound_body();
            let state = match kind {
                EXECUTIVE => Some(&mut body.executive),
                _ => body.federates.get_mut(usize::from(kind - FIRST_FEDERATE)).map(|(_, state)| state),
            };
            let Some(state) = state else { return false };
            *state = part.into();
            file_of(&schema::encode(&body))
        }
    };
    let mut federation = UNCHANGED.take().unwrap_or_else(Federation::new);
    let is_restored = federation.restore(&save::body(&file).expect("the checksum is true"));
    if is_restored {
        federation.wind_up();
        federation = Federation::new();
    }
    UNCHANGED.set(Some(federation));
    is_restored
}
