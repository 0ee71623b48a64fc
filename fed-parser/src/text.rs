//! From bytes, as editors save them, to text with `\n` line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How much of a file is searched for signs of its encoding.
const HEAD_BYTES: usize = 256;

pub(crate) struct Decoded {
    pub text: String,
    /// Set when the file neither marks its encoding nor is UTF-8, so that Windows-1252 was assumed.
    pub guessed: bool,
}

pub(crate) fn decode(bytes: &[u8]) -> Decoded {
    let (text, guessed) = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => (utf32(rest, u32::from_le_bytes), false),
        [0, 0, 0xFE, 0xFF, rest @ ..] => (utf32(rest, u32::from_be_bytes), false),
        _ => {
            let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
            let bytes = &bytes[mark..];
            if encoding == UTF_8 {
                (decode_name(bytes), str::from_utf8(bytes).is_err())
            } else {
                (encoding.decode_without_bom_handling(bytes).0, false)
            }
        }
    };
    Decoded { text: unify_line_ends(&text), guessed }
}

/// Reads a name as a FED file's names are read: as UTF-8, with any byte that is not taken as Windows-1252.
///
/// So a federate that is written in the same code page as its FED file finds its names, whichever page that is.
pub fn decode_name(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Cow::Owned(text)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let (units, _) = bytes.as_chunks();
    units.iter().map(|&bytes| char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(HEAD_BYTES)];
    // These files are mostly ASCII, which in UTF-16 has a zero in every pair of bytes.
    let (pairs, _) = head.as_chunks::<2>();
    let mostly_zero =
        |half: usize| pairs.iter().filter(|pair| pair[half] == 0 && pair[1 - half] != 0).count() > pairs.len() / 3;
    if mostly_zero(1) {
        return UTF_16LE;
    }
    if mostly_zero(0) {
        return UTF_16BE;
    }
    // An editor that saves as UTF-8 leaves the old declaration in place.
    let resaved = !bytes.is_ascii() && str::from_utf8(bytes).is_ok();
    declared_encoding(head).filter(|_| !resaved).unwrap_or(UTF_8)
}

/// The encoding that an XML declaration names. One that could be read as ASCII is wrong to say UTF-16.
fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(head);
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
}

fn unify_line_ends(text: &str) -> String {
    // "\r\r\n" is what a second conversion to Windows line ends leaves.
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n")
}

/// Whether this is an invisible character that editors and pasting leave behind, and that means nothing.
pub(crate) fn is_stray(c: char) -> bool {
    match c {
        '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}' | '\u{2066}'..='\u{2069}' => true,
        '\u{FEFF}' => true,
        // The controls above ASCII are left alone: they stand for bytes of names in other code pages.
        _ => c.is_ascii_control() && !c.is_whitespace(),
    }
}

pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || is_stray(c)
}

/// A keyword, name or value, and its place.
#[derive(Clone, Debug)]
pub(crate) struct Word<'a> {
    pub text: Cow<'a, str>,
    /// The offset in the decoded text.
    pub at: usize,
}

impl<'a> Word<'a> {
    /// Takes `text` without its stray characters and the blanks around it.
    pub fn new(text: &'a str, at: usize) -> Self {
        let text = text.trim_matches(is_blank);
        let text = if text.contains(is_stray) { text.replace(is_stray, "").into() } else { text.into() };
        Self { text, at }
    }

    pub fn into_owned(self) -> Word<'static> {
        Word { text: self.text.into_owned().into(), at: self.at }
    }

    pub fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    pub fn is_any(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| self.is(keyword))
    }

    /// The candidate of which this word is most likely a misspelling.
    pub fn resembles<'c>(&self, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
        let written = (self.text.len() <= crate::limits::NAME_BYTES).then(|| self.text.to_ascii_lowercase())?;
        let allowed = (written.len() / 4).clamp(1, 3);
        candidates
            .into_iter()
            .filter(|candidate| candidate.len().abs_diff(written.len()) <= allowed)
            .map(|candidate| (strsim::osa_distance(&written, &candidate.to_ascii_lowercase()), candidate))
            .filter(|&(distance, _)| distance <= allowed)
            .min()
            .map(|(_, candidate)| candidate)
    }
}

/// In backquotes and cut short, for a message.
impl std::fmt::Display for Word<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.text.char_indices().nth(80) {
            Some((end, _)) => write!(f, "`{}...`", &self.text[..end]),
            None if self.text.is_empty() => f.write_str("nothing"),
            None => write!(f, "`{}`", self.text),
        }
    }
}
