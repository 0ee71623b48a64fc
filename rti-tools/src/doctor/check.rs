//! The outcome of one check.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rti_core::Text;

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Ok,
    Warning,
    Failed,
}

pub struct Check {
    pub name: &'static str,
    pub status: Status,
    pub message: String,
    pub path: Option<PathBuf>,
    pub details: Vec<String>,
}

impl Status {
    pub fn of(self, name: &'static str, message: impl Into<String>) -> Check {
        Check { name, status: self, message: message.into(), path: None, details: Vec::new() }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Warning => "warning",
            Self::Failed => "failed",
        }
    }
}

impl Check {
    pub fn at(self, path: &Path) -> Self {
        Self { path: Some(path.into()), ..self }
    }

    pub fn with(self, details: Vec<String>) -> Self {
        Self { details, ..self }
    }
}

pub fn text_of(path: &Path) -> Text {
    path.as_os_str().as_bytes().into()
}
