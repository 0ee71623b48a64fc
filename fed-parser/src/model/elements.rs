//! XML as a tree, in which `<a name="x"/>` and `<a><name>x</name></a>` look the same.
//!
//! A DTD is skipped: no entity that it declares, internal or external, is ever expanded.

use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape::resolve_xml_entity};

use crate::limits;
use crate::problem::{Fault, Result};
use crate::text::{Word, is_blank};

/// The elements and attributes whose text is used. The rest is prose, and may hold anything.
const FIELDS: [&str; 7] = ["name", "transportation", "order", "space", "dimension", "dimensions", "reliable"];

pub(super) struct Element {
    /// Without its namespace prefix.
    pub tag: Word<'static>,
    text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn text(&self) -> Word<'static> {
        Word::new(&self.text, self.tag.at).into_owned()
    }

    pub fn all(&self, tag: &str) -> impl Iterator<Item = &Element> {
        self.children.iter().filter(move |child| child.tag.is(tag))
    }

    pub fn field(&self, tag: &str) -> Option<Word<'static>> {
        self.all(tag).next().map(Element::text)
    }
}

/// Reads a document, and returns its root.
pub(super) fn parse(text: &str) -> Result<Element> {
    // The reader would skip a second byte-order mark without counting it.
    let document = text.trim_start_matches(is_blank);
    let offset = |position: u64| text.len() - document.len() + position as usize;
    let mut reader = Reader::from_str(document);
    reader.config_mut().allow_dangling_amp = true;

    let mut tree = Tree::default();
    loop {
        let at = offset(reader.buffer_position());
        match reader.read_event().map_err(|error| malformed(offset(reader.error_position()), error))? {
            Event::Start(start) => tree.open(&start, at)?,
            Event::Empty(start) => tree.open(&start, at).map(|()| tree.close())?,
            Event::End(_) => tree.close(),
            Event::Text(text) => tree.append(&text),
            Event::CData(text) => tree.append(&text),
            Event::GeneralRef(reference) if tree.field().is_some() => tree.append(&expand(&reference, at)?),
            Event::GeneralRef(_) | Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => {}
            Event::Eof => return tree.finish(at),
        }
    }
}

#[derive(Default)]
struct Tree {
    open: Vec<Element>,
    root: Option<Element>,
    items: usize,
}

impl Tree {
    fn open(&mut self, start: &BytesStart, at: usize) -> Result<()> {
        if self.open.len() == limits::NESTING {
            return Err(Fault::past_limit(at, limits::NESTING, "levels of nesting"));
        }
        let mut element = self.element(start.local_name().into_inner(), String::new(), at + 1)?;
        if self.root.is_some() {
            return Err(Fault::expected("the end of the file", &element.tag));
        }
        if element.tag.text.contains(char::is_whitespace) {
            return Err(Fault::expected("a plain space after the element's name", &element.tag));
        }
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|error| malformed(at, error))?;
            let key = attribute.key.into_inner();
            if Word::new(key, at).is_any(&FIELDS) {
                let at = at + 1 + (key.as_ptr().addr() - start.as_ptr().addr());
                let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|e| malformed(at, e))?;
                element.children.push(self.element(key, value.into_owned(), at)?);
            }
        }
        self.open.push(element);
        Ok(())
    }

    fn element(&mut self, tag: &str, text: String, at: usize) -> Result<Element> {
        self.items += 1;
        if self.items > limits::ITEMS {
            return Err(Fault::past_limit(at, limits::ITEMS, "elements and attributes"));
        }
        Ok(Element { tag: Word::new(tag, at).into_owned(), text, children: Vec::new() })
    }

    fn close(&mut self) {
        let Some(mut element) = self.open.pop() else { return };
        element.children.shrink_to_fit();
        match self.open.last_mut() {
            Some(parent) => parent.children.push(element),
            None => self.root = Some(element),
        }
    }

    fn field(&mut self) -> Option<&mut Element> {
        self.open.last_mut().filter(|element| element.tag.is_any(&FIELDS))
    }

    fn append(&mut self, text: &str) {
        if let Some(field) = self.field() {
            field.text.push_str(text);
        }
    }

    fn finish(self, end: usize) -> Result<Element> {
        if let Some(Element { tag, .. }) = self.open.last() {
            return Err(Fault::new(tag.at, format_args!("expected an end tag for {tag}, found the end of the file")));
        }
        self.root.ok_or_else(|| Fault::new(end, "expected `objectModel`, found the end of the file"))
    }
}

fn expand(reference: &BytesRef, at: usize) -> Result<String> {
    if let Some(c) = reference.resolve_char_ref().map_err(|error| malformed(at, error))? {
        return Ok(c.into());
    }
    let unknown = || Fault::expected("one of XML's own entities, as no DTD is read", &Word::new(reference, at));
    resolve_xml_entity(reference).map(str::to_owned).ok_or_else(unknown)
}

fn malformed(at: usize, error: impl ToString) -> Fault {
    // The library quotes the input at any length.
    Fault::new(at, format_args!("malformed XML: {:.200}", error.to_string()))
}
