//! Object models. Each format's reader makes a draft of what the file says; one set of rules makes that a [`Fom`].

mod draft;
mod elements;
mod fed;
mod merge;
mod resolve;
mod xml;

use crate::fom::Fom;
use crate::problem::{self, Parsed, Problem};
use crate::text::is_blank;

/// Reads a FED file or an XML object model (CERTI's, IEEE 1516-2000 or 1516-2010), told apart by content.
pub fn parse_object_model(bytes: &[u8]) -> Result<Parsed<Fom>, Problem> {
    problem::read(bytes, |file, warnings| {
        let is_xml = file.text.trim_start_matches(is_blank).starts_with('<');
        let draft = if is_xml { xml::read(&file.text, warnings)? } else { fed::read(&file.text, warnings)? };
        if file.guessed {
            draft.warn_of_guessed_names(warnings);
        }
        resolve::resolve(&draft, warnings)
    })
}
