//! Users' text: labels, tags and the names of federates and objects.

use std::borrow::Borrow;
use std::fmt::{self, Write};
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// Bytes in whatever encoding the federate uses, passed on untouched. Printing escapes what could drive a terminal.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Text(Arc<[u8]>);

impl From<&[u8]> for Text {
    fn from(bytes: &[u8]) -> Self {
        if bytes.is_empty() { Self::default() } else { Self(bytes.into()) }
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        text.as_bytes().into()
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        text.as_bytes().into()
    }
}

impl Deref for Text {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Borrow<[u8]> for Text {
    fn borrow(&self) -> &[u8] {
        self
    }
}

/// Controls, and what breaks a line or reverses the text that follows it.
fn is_unsafe_to_print(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

impl Text {
    fn write(&self, f: &mut fmt::Formatter<'_>, also_escaped: &[char]) -> fmt::Result {
        for chunk in self.utf8_chunks() {
            for c in chunk.valid().chars() {
                let is_escaped = is_unsafe_to_print(c) || also_escaped.contains(&c);
                if is_escaped { write!(f, "{}", c.escape_default())? } else { f.write_char(c)? }
            }
            write!(f, "{}", chunk.invalid().escape_ascii())?;
        }
        Ok(())
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, &[])
    }
}

/// In quotes, which nothing in it can close.
impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        self.write(f, &['"', '\\'])?;
        f.write_char('"')
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printing_escapes_controls_and_stray_bytes_and_keeps_every_script() {
        assert_eq!(Text::from(&b"a\x1b[2J\n\xe9"[..]).to_string(), r"a\u{1b}[2J\n\xe9");
        assert_eq!(Text::from("a\u{202e}b").to_string(), r"a\u{202e}b");
        assert_eq!(Text::from("雷达 №1").to_string(), "雷达 №1");
    }

    #[test]
    fn a_text_cannot_close_its_quotes_or_turn_its_line_round() {
        assert_eq!(format!("{:?}", Text::from("a\\\" \u{202e}b")), r#""a\\\" \u{202e}b""#);
    }
}
