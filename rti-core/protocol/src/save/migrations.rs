//! Each older format is turned into the next, so that nothing else has to know of it.

use serde_bytes::Bytes;

use super::schema::{self, Body};

/// Takes the body of a save, and gives that of the next format, or `None` if it is damaged.
type Migration = fn(&[u8]) -> Option<Vec<u8>>;

/// From format 1, from format 2, and so on.
pub(super) const MIGRATIONS: &[Migration] = &[from_format_1];

pub const FORMAT_VERSION: u32 = MIGRATIONS.len() as u32 + 1;

/// Format 2 added a list of hand-overs to the end of the executive's state, and two kinds of queued event.
fn from_format_1(body: &[u8]) -> Option<Vec<u8>> {
    let (body, _) = schema::decode::<Body>(body)?;
    let empty_list = [0];
    let executive = [body.executive, &empty_list[..]].concat();
    Some(schema::encode(&Body { executive: Bytes::new(&executive), ..body }))
}
