//! From the forms of a RID file to its assignments.
//!
//! Our own section is strict. The rest was written for other RTIs, so what is unknown there only warns.

use super::Settings;
use super::assignments::{Assignment, Rid, Scope};
use super::parameters::{self, LEVELS};
use super::table::{RID_PARAMETERS, RidParameter, Setter, TACTUS};
use crate::fom::fold;
use crate::forms::{self, Form};
use crate::problem::{Fault, Result, Warnings};
use crate::text::{Decoded, Word};

pub(super) fn read(file: &Decoded, warnings: &mut Warnings) -> Result<Rid> {
    if forms::is_empty(&file.text) {
        return Ok(Rid::default());
    }
    let begins_as_ours = forms::first_head(&file.text).is_some_and(|head| head.is("RTI"));
    if !begins_as_ours && !file.text.lines().any(opens_our_section) {
        return Ok(foreign(warnings));
    }
    let outermost = forms::parse(&file.text, "RTI", warnings)?;
    let mut reader =
        Reader { warnings, guessed: file.guessed, assignments: Vec::new(), path: Vec::new(), knows_any: false };
    for rti in &outermost {
        if !rti.head.is("RTI") {
            return Err(Fault::expected("`RTI`, which holds every section", &rti.head));
        }
        reader.children(rti, &Scope::default())?;
    }
    let Reader { mut assignments, knows_any, .. } = reader;
    if !knows_any && outermost.iter().any(|rti| !rti.children.is_empty()) {
        return Ok(foreign(warnings));
    }
    assignments.sort_by_key(|assignment| assignment.scope.narrowness());
    Ok(Rid { assignments })
}

/// Tells a damaged file of ours, which is an error, from a file for another RTI.
fn opens_our_section(line: &str) -> bool {
    let code = line.split([';', '#']).next().unwrap_or_default();
    let mut heads = code.split('(').skip(1).filter_map(|rest| rest.split_whitespace().next());
    heads.any(|head| LEVELS.iter().chain([&TACTUS]).any(|section| head.eq_ignore_ascii_case(section)))
}

fn foreign(warnings: &mut Warnings) -> Rid {
    *warnings = Warnings::default();
    warnings.add(0, "this is not a RID file for Tactus or RTI-NG, so the default settings apply");
    Rid::default()
}

struct Reader<'r> {
    warnings: &'r mut Warnings,
    /// Whether the file's code page is a guess.
    guessed: bool,
    assignments: Vec<Assignment>,
    /// The sections around the form at hand, without the [`LEVELS`] and the names of federations and federates.
    path: Vec<&'r Word<'r>>,
    /// Whether any section or parameter was recognised.
    knows_any: bool,
}

impl<'r> Reader<'r> {
    /// Reads what is in `RTI` or in one of the [`LEVELS`].
    fn children(&mut self, level: &'r Form, scope: &Scope) -> Result<()> {
        if let Some(word) = level.words.first() {
            return Err(Fault::expected("`(` or `)`", word));
        }
        for form in &level.children {
            let name = || Some(fold(&form.head.text).into());
            if level.head.is("FederationSection") && is_override(form) {
                self.read_override(form, Scope { federation: name(), ..scope.clone() })?;
            } else if level.head.is("FederateSection") && is_override(form) {
                self.read_override(form, Scope { federate: name(), ..scope.clone() })?;
            } else {
                self.form(form, scope)?;
            }
        }
        Ok(())
    }

    fn read_override(&mut self, form: &'r Form, scope: Scope) -> Result<()> {
        let name = &form.head;
        let sections = ["Advisories", "TimeManagement", "FederationExecutive", "FederateSection", TACTUS];
        if let Some(meant) = name.resembles(sections).filter(|_| !form.head_is_quoted) {
            let message = format_args!("{name} is read as the name of a federation or a federate");
            self.warnings.add_with(|| Fault::new(name.at, message).suggest(Some(meant)));
        }
        form.children.iter().try_for_each(|child| self.form(child, &scope))
    }

    fn form(&mut self, form: &'r Form, scope: &Scope) -> Result<()> {
        let head = &form.head;
        let is_section = parameters::is_section(head);
        self.knows_any |= is_section;
        if head.is_any(&LEVELS) {
            let in_federate_section = scope.in_federate_section || head.is("FederateSection");
            return self.children(form, &Scope { in_federate_section, ..scope.clone() });
        }
        if let (true, Some(word)) = (head.is(TACTUS), form.words.first()) {
            return Err(Fault::expected("`(` before the parameter", word));
        }
        if !is_section && self.path.is_empty() && head.resembles([TACTUS]).is_some() {
            return Err(Fault::expected("a section", head).suggest(Some(TACTUS)));
        }
        // A form may have a value and children together.
        let holds_only_children = form.words.is_empty() && is_section;
        if self.path.first().is_some_and(|section| section.is(TACTUS)) && !holds_only_children {
            self.own_parameter(form, scope)?;
        } else if !holds_only_children {
            self.inherited_parameter(form, scope)?;
        }
        self.path.push(head);
        form.children.iter().try_for_each(|child| self.form(child, scope))?;
        self.path.pop();
        Ok(())
    }

    fn own_parameter(&mut self, form: &Form, scope: &Scope) -> Result<()> {
        let head = &form.head;
        let namesakes = parameters::named(head);
        if let Some(parameter) = namesakes.iter().find(|parameter| parameter.is_under(&self.path)) {
            return parameter.set.map_or(Ok(()), |set| self.assign(set, form, scope));
        }
        if let Some(RidParameter { section, .. }) = namesakes.first() {
            return Err(Fault::new(head.at, format_args!("{head} belongs in `{section}`, not here")));
        }
        let own = || RID_PARAMETERS.iter().filter(|p| p.section.starts_with(TACTUS)).map(|parameter| parameter.name);
        // The unit at the end of a name is easily left off.
        let unfinished = || own().find(|name| fold(name).starts_with(&fold(&head.text)));
        Err(match head.resembles(own()).or_else(unfinished) {
            Some(meant) => Fault::expected("a Tactus parameter", head).suggest(Some(meant)),
            None => Fault::expected(format_args!("one of `{}`", own().collect::<Vec<_>>().join("`, `")), head),
        })
    }

    /// Reads a parameter outside our own section.
    fn inherited_parameter(&mut self, form: &Form, scope: &Scope) -> Result<()> {
        let head = &form.head;
        let namesakes = parameters::named(head);
        self.knows_any |= !namesakes.is_empty();
        let in_place: Vec<_> = namesakes.iter().copied().filter(|parameter| parameter.is_under(&self.path)).collect();
        let candidates = if in_place.is_empty() { namesakes } else { &in_place };
        match candidates {
            [] if form.words.is_empty() => {}
            [] => self.warnings.add_with(|| {
                let meant = head.resembles(RID_PARAMETERS.iter().map(|parameter| parameter.name));
                Fault::new(head.at, format_args!("{head} is not a known parameter, and is ignored")).suggest(meant)
            }),
            [RidParameter { section, set: Some(set), .. }] => {
                if in_place.is_empty() {
                    self.warnings.add(head.at, format_args!("{head} is read as if it were in `{section}`"));
                }
                self.assign(*set, form, scope)?;
            }
            _ if candidates.iter().any(|parameter| parameter.is_honoured()) => {
                let section = candidates[0].section;
                self.warnings.add(head.at, format_args!("{head} is ignored outside a section such as `{section}`"));
            }
            _ => {}
        }
        Ok(())
    }

    fn assign(&mut self, set: Setter, form: &Form, scope: &Scope) -> Result<()> {
        let name = &form.head;
        let value = match form.words.as_slice() {
            [value] => value,
            [] => return Err(Fault::new(name.at, format_args!("expected a value for {name}, found none"))),
            [_, extra, ..] => {
                return Err(Fault::expected(format_args!("one value for {name}, in quotes if it has spaces"), extra));
            }
        };
        set(&mut Settings::default(), &value.text)
            .map_err(|expected| Fault::expected(format_args!("{expected} for {name}"), value))?;
        if self.guessed && !value.text.is_ascii() {
            self.warnings.add_with(|| Fault::guessed_encoding(value));
        }
        self.assignments.push(Assignment { scope: scope.clone(), set, value: value.text.to_string() });
        Ok(())
    }
}

/// Whether a form is headed by the name of a federation or a federate. Quotes make a name of a section's word.
fn is_override(form: &Form) -> bool {
    form.words.is_empty() && !form.children.is_empty() && (form.head_is_quoted || !parameters::is_section(&form.head))
}
