//! The header of a save file.

use super::migrations::{FORMAT_VERSION, MIGRATIONS};

const MAGIC: &[u8; 8] = b"TACTUSSV";
const HEADER: usize = 24;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Damage {
    #[error("it is not a Tactus save")]
    Foreign,
    #[error("it has format version {0}, and this Tactus reads none newer than {FORMAT_VERSION}")]
    Newer(u32),
    #[error("it is truncated: it has {found} of {expected} bytes")]
    Truncated { found: u64, expected: u64 },
    #[error("it has been altered: its checksum does not match")]
    Altered,
    #[error("the save is damaged")]
    Unreadable,
}

/// What goes before `body` in the file.
pub fn header(body: &[u8]) -> Vec<u8> {
    let (version, length) = (FORMAT_VERSION.to_le_bytes(), (body.len() as u64).to_le_bytes());
    [&MAGIC[..], &version, &checksum(&version, body).to_le_bytes(), &length].concat()
}

/// The body of a whole and unaltered file, in the newest format.
pub fn body(file: &[u8]) -> Result<Vec<u8>, Damage> {
    if !file.starts_with(&MAGIC[..file.len().min(MAGIC.len())]) {
        return Err(Damage::Foreign);
    }
    let found = file.len() as u64;
    let (header, body) = file.split_at_checked(HEADER).ok_or(Damage::Truncated { found, expected: HEADER as u64 })?;
    let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte));
    let (version, sum) = (number(&header[8..12]) as u32, number(&header[12..16]) as u32);
    let expected = number(&header[16..]).saturating_add(HEADER as u64);
    match () {
        () if version > FORMAT_VERSION => Err(Damage::Newer(version)),
        () if found < expected => Err(Damage::Truncated { found, expected }),
        () if found > expected || sum != checksum(&header[8..12], body) => Err(Damage::Altered),
        () if version == 0 => Err(Damage::Foreign),
        () => MIGRATIONS[version as usize - 1..]
            .iter()
            .try_fold(body.to_vec(), |body, migrate| migrate(&body).ok_or(Damage::Unreadable)),
    }
}

fn checksum(version: &[u8], body: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(version);
    hasher.update(body);
    hasher.finalize()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_truncation_and_every_flipped_bit_is_noticed() {
        let file = [header(b"state"), b"state".to_vec()].concat();
        assert_eq!(body(&file), Ok(b"state".to_vec()));
        for length in 0..file.len() {
            assert!(matches!(body(&file[..length]), Err(Damage::Truncated { .. })), "{length}");
        }
        for bit in 0..file.len() * 8 {
            let mut altered = file.clone();
            altered[bit / 8] ^= 1 << (bit % 8);
            assert!(body(&altered).is_err(), "{bit}");
        }
    }
}
