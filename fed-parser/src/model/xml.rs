//! XML object models: CERTI's form for HLA 1.3, IEEE 1516-2000 and IEEE 1516-2010.
//!
//! IEEE 1516 has dimensions but no routing spaces. Each dimension becomes a space of the same name, and each set of
//! several that is used together becomes one more.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::draft::{self, Class, Delivery, Draft, Kind, Member, Space};
use super::elements::{self, Element};
use crate::fom::{Transportation, fold};
use crate::limits;
use crate::problem::{Fault, Result, Warnings};
use crate::text::Word;

/// The elements that define something, and so can never be skipped.
const DEFINITIONS: [&str; 5] = ["objectClass", "attribute", "interactionClass", "parameter", "routingSpace"];

impl Kind {
    /// The tags of a class and of its members.
    fn tags(self) -> [&'static str; 2] {
        match self {
            Self::Object => ["objectClass", "attribute"],
            Self::Interaction => ["interactionClass", "parameter"],
        }
    }
}

pub(super) fn read(text: &str, warnings: &mut Warnings) -> Result<Draft<'static>> {
    let model = elements::parse(text)?;
    if !model.tag.is("objectModel") {
        return Err(Fault::expected("`objectModel`", &model.tag));
    }
    let draft = Draft { transportations: declared_transportations(&model), ..Draft::default() };
    let mut reader = Reader { warnings, draft, dimensions: HashMap::new(), combinations: HashSet::new() };
    reader.spaces(&model)?;
    for section in &model.children {
        if section.tag.is("objects") {
            let classes = reader.section(section, Kind::Object)?;
            reader.draft.objects.extend(classes);
        } else if section.tag.is("interactions") {
            let classes = reader.section(section, Kind::Interaction)?;
            reader.draft.interactions.extend(classes);
        } else if !section.tag.is_any(&["routingSpace", "routingSpaces"]) {
            skip(section, &["objects", "interactions", "routingSpace"])?;
        }
    }
    Ok(reader.draft)
}

/// IEEE 1516-2010 lets a model name transportations of its own, and say whether they are reliable.
fn declared_transportations(model: &Element) -> BTreeMap<String, Transportation> {
    let declared = |element: &Element| {
        let reliable = element.field("reliable")?.is("Yes");
        let transportation = if reliable { Transportation::Reliable } else { Transportation::BestEffort };
        Some((fold(&element.field("name")?.text), transportation))
    };
    model.all("transportations").flat_map(|table| table.all("transportation")).filter_map(declared).collect()
}

struct Reader<'w> {
    warnings: &'w mut Warnings,
    draft: Draft<'static>,
    /// For each folded dimension name, the index of the space that stands for it.
    dimensions: HashMap<String, usize>,
    /// The sets of such indexes that have a space already.
    combinations: HashSet<BTreeSet<usize>>,
}

impl Reader<'_> {
    fn spaces(&mut self, model: &Element) -> Result<()> {
        let grouped = model.all("routingSpaces").flat_map(|table| table.all("routingSpace"));
        for space in model.all("routingSpace").chain(grouped) {
            let dimensions = space.all("dimension").map(name).collect::<Result<_>>()?;
            self.draft.spaces.push(Space { name: name(space)?, dimensions });
        }
        for dimension in model.all("dimensions").flat_map(|table| table.all("dimension")) {
            self.dimension(name(dimension)?);
        }
        Ok(())
    }

    fn dimension(&mut self, name: Word<'static>) -> usize {
        *self.dimensions.entry(fold(&name.text)).or_insert_with(|| {
            self.draft.spaces.push(Space { name: name.clone(), dimensions: vec![name] });
            self.draft.spaces.len() - 1
        })
    }

    fn section(&mut self, section: &Element, kind: Kind) -> Result<Vec<Class<'static>>> {
        let [class_tag, _] = kind.tags();
        let mut classes = Vec::new();
        for child in &section.children {
            if child.tag.is(class_tag) {
                classes.push(self.class(child, kind)?);
            } else {
                skip(child, &[class_tag])?;
            }
        }
        Ok(classes)
    }

    fn class(&mut self, element: &Element, kind: Kind) -> Result<Class<'static>> {
        let [class_tag, member_tag] = kind.tags();
        let delivery = if kind == Kind::Interaction { self.delivery(element)? } else { Delivery::default() };
        let mut class = Class { name: name(element)?, delivery, members: Vec::new(), subclasses: Vec::new() };
        for child in &element.children {
            if child.tag.is(class_tag) {
                class.subclasses.push(self.class(child, kind)?);
            } else if child.tag.is(member_tag) {
                let delivery = if kind == Kind::Object { self.delivery(child)? } else { Delivery::default() };
                class.members.push(Member { name: name(child)?, delivery });
                for misplaced in self.section(child, kind)? {
                    let Class { name, .. } = &misplaced;
                    let message = format_args!("class {name} is inside {}; it is read as a subclass", child.tag);
                    self.warnings.add(name.at, message);
                    class.subclasses.push(misplaced);
                }
            } else {
                skip(child, &[member_tag, class_tag])?;
            }
        }
        Ok(class)
    }

    fn delivery(&mut self, element: &Element) -> Result<Delivery<'static>> {
        let transportation = element.field("transportation").map_or(Ok(None), |word| self.transportation(&word))?;
        let order = element.field("order").map_or(Ok(None), |word| draft::order(&word))?;
        let space =
            element.field("space").map_or_else(|| self.space_of_dimensions(element), |space| Ok(Some(space)))?;
        Ok(Delivery { transportation, order, space })
    }

    fn transportation(&self, word: &Word) -> Result<Option<Transportation>> {
        let declared = || self.draft.transportations.get(&fold(&word.text)).copied();
        draft::transportation(word).or_else(|unknown| declared().map(Some).ok_or(unknown))
    }

    /// Names the space for the dimensions that an attribute or an interaction class lists, making it if it is new.
    fn space_of_dimensions(&mut self, element: &Element) -> Result<Option<Word<'static>>> {
        let Some(list) = element.all("dimensions").next() else { return Ok(None) };
        let (text, at) = (list.text().text, list.tag.at);
        let listed = text.split(|c: char| c.is_whitespace() || c == ',').map(|name| Word::new(name, at).into_owned());

        let (mut used, mut length) = (BTreeSet::new(), 0);
        for name in listed.chain(list.all("dimension").map(Element::text)).filter(|n| !draft::is_not_applicable(n)) {
            length += name.text.len();
            if length > limits::NAME_BYTES {
                return Err(Fault::past_limit(at, limits::NAME_BYTES, "bytes in the name made for these dimensions"));
            }
            // A module of a larger model uses the dimensions of the others.
            if !self.dimensions.contains_key(&fold(&name.text)) {
                self.warnings.add(name.at, format_args!("dimension {name} is not declared, and is added"));
            }
            used.insert(self.dimension(name));
        }
        if used.is_empty() {
            return Ok(None);
        }
        let dimensions: Vec<Word> = used.iter().map(|&space| self.draft.spaces[space].name.clone()).collect();
        let parts: Vec<&str> = dimensions.iter().map(|dimension| &*dimension.text).collect();
        let name = Word { text: parts.join("+").into(), at };
        if used.len() > 1 && self.combinations.insert(used) {
            self.draft.spaces.push(Space { name: name.clone(), dimensions });
        }
        Ok(Some(name))
    }
}

fn name(element: &Element) -> Result<Word<'static>> {
    let Element { tag, .. } = element;
    element.field("name").ok_or_else(|| Fault::new(tag.at, format_args!("expected a name for this {tag}, found none")))
}

/// Passes over what HLA 1.3 has no use for, unless it looks like a mistake that would lose part of the model.
fn skip(element: &Element, expected: &[&str]) -> Result<()> {
    let meant = element.tag.resembles(expected.iter().copied());
    if meant.is_some() || defines(element) {
        return Err(Fault::expected(format_args!("`{}`", expected.join("` or `")), &element.tag).suggest(meant));
    }
    Ok(())
}

fn defines(element: &Element) -> bool {
    element.tag.is_any(&DEFINITIONS) || element.children.iter().any(defines)
}
