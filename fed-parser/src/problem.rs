//! Errors and warnings, each with its place in the file.

use std::fmt;

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::limits;
use crate::text::{self, Word};

/// How many characters of a long line are shown on each side of a problem.
const CONTEXT: usize = 80;

/// What a file held, and what had to be repaired or ignored to read it.
#[derive(Clone, Debug, PartialEq)]
pub struct Parsed<T> {
    pub value: T,
    /// In file order.
    pub warnings: Vec<Problem>,
}

/// Whether a problem stopped the file from loading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

/// Something wrong in a file. It displays as `12:5: expected ..., found ...`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[error("{line}:{column}: {message}")]
#[non_exhaustive]
pub struct Problem {
    pub severity: Severity,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// One line, with control characters escaped.
    pub message: String,
}

impl Problem {
    /// Shows the problem above its line of `bytes`, the file that was parsed. The result is safe for a terminal.
    ///
    /// ```text
    /// ball.fed:3:23: error: expected `reliable` or `best_effort`, found `relaible`
    ///  3 |   (attribute Position relaible receive)
    ///    |                       ^
    /// ```
    pub fn render(&self, file_name: &str, bytes: &[u8]) -> String {
        let Self { severity, line, column, message } = self;
        let severity = match severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
        };
        let heading = format!("{}:{line}:{column}: {severity}: {message}", escape(file_name.chars()));

        let text = text::decode(&bytes[..bytes.len().min(limits::FILE_BYTES)]).text;
        let Some(source) = text.lines().nth(line.saturating_sub(1)) else { return heading };
        let offset = column.saturating_sub(1);
        let hidden = offset.saturating_sub(CONTEXT);
        let mut shown = source.chars().skip(hidden);
        let before = ellipsis(hidden > 0).to_owned() + &escape(shown.by_ref().take(offset - hidden));
        let after = escape(shown.by_ref().take(CONTEXT)) + ellipsis(shown.next().is_some());

        let (gutter, indent) = (" ".repeat(line.to_string().len()), " ".repeat(before.width()));
        format!("{heading}\n {line} | {before}{after}\n {gutter} | {indent}^")
    }
}

fn ellipsis(cut: bool) -> &'static str {
    if cut { "..." } else { "" }
}

fn escape(text: impl Iterator<Item = char>) -> String {
    let mut escaped = String::new();
    for c in text {
        match c {
            '\t' => escaped.push_str("    "),
            _ if c.is_control() || text::is_stray(c) => escaped.extend(c.escape_default()),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// A problem whose place is still an offset in the decoded text.
#[derive(Debug)]
pub(crate) struct Fault {
    at: usize,
    message: String,
}

pub(crate) type Result<T> = std::result::Result<T, Fault>;

impl Fault {
    pub fn new(at: usize, message: impl fmt::Display) -> Self {
        Self { at, message: message.to_string() }
    }

    pub fn expected(what: impl fmt::Display, found: &Word) -> Self {
        Self::new(found.at, format_args!("expected {what}, found {found}"))
    }

    pub fn past_limit(at: usize, limit: usize, unit: &str) -> Self {
        Self::new(at, format_args!("this is past the limit of {limit} {unit}"))
    }

    pub fn guessed_encoding(word: &Word) -> Self {
        let advice = "if that is wrong, save the file as UTF-8";
        Self::new(word.at, format_args!("the file is not UTF-8, so {word} is read as Windows-1252; {advice}"))
    }

    pub fn suggest(mut self, meant: Option<&str>) -> Self {
        if let Some(meant) = meant {
            self.message += &format!("; did you mean `{meant}`?");
        }
        self
    }
}

/// The warnings for one file, up to the limit.
#[derive(Default)]
pub(crate) struct Warnings {
    kept: Vec<Fault>,
    left_out: usize,
}

impl Warnings {
    pub fn add(&mut self, at: usize, message: impl fmt::Display) {
        self.add_with(|| Fault::new(at, message));
    }

    /// For a warning that is costly to word.
    pub fn add_with(&mut self, warning: impl FnOnce() -> Fault) {
        if self.kept.len() < limits::WARNINGS {
            self.kept.push(warning());
        } else {
            self.left_out += 1;
        }
    }

    fn in_file_order(mut self) -> Vec<Fault> {
        self.kept.sort_by_key(|fault| fault.at);
        if let Some(last) = self.kept.last().filter(|_| self.left_out > 0) {
            self.kept.push(Fault::new(last.at, format_args!("{} more warnings are left out", self.left_out)));
        }
        self.kept
    }
}

/// Decodes a file, hands it to a reader, and gives a line and a column to each fault that the reader finds.
pub(crate) fn read<T>(
    bytes: &[u8],
    reader: impl FnOnce(&text::Decoded, &mut Warnings) -> Result<T>,
) -> std::result::Result<Parsed<T>, Problem> {
    if bytes.len() > limits::FILE_BYTES {
        let message = format!("the file is past the limit of {} MiB", limits::FILE_BYTES >> 20);
        return Err(Problem { severity: Severity::Error, line: 1, column: 1, message });
    }
    let decoded = text::decode(bytes);
    let mut warnings = Warnings::default();
    let mut cursor = Cursor { rest: decoded.text.char_indices().peekable(), line: 1, column: 1 };
    let value = reader(&decoded, &mut warnings).map_err(|fault| cursor.place(fault, Severity::Error))?;
    let warnings = warnings.in_file_order().into_iter().map(|fault| cursor.place(fault, Severity::Warning)).collect();
    Ok(Parsed { value, warnings })
}

/// Moves only forwards, so that all of a file's warnings are placed in one pass.
struct Cursor<'a> {
    rest: std::iter::Peekable<std::str::CharIndices<'a>>,
    line: usize,
    column: usize,
}

impl Cursor<'_> {
    fn place(&mut self, fault: Fault, severity: Severity) -> Problem {
        while let Some((_, c)) = self.rest.next_if(|&(offset, _)| offset < fault.at) {
            (self.line, self.column) = if c == '\n' { (self.line + 1, 1) } else { (self.line, self.column + 1) };
        }
        Problem { severity, line: self.line, column: self.column, message: escape(fault.message.chars()) }
    }
}
