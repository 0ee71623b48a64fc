//! FED files.

use super::draft::{self, Class, Delivery, Draft, Kind, Member, Space};
use crate::forms::{self, Form};
use crate::problem::{Fault, Result, Warnings};
use crate::text::Word;

/// The forms that define something, and so can never be skipped.
const DEFINITIONS: [&str; 9] =
    ["FED", "spaces", "space", "dimension", "objects", "interactions", "class", "attribute", "parameter"];

pub(super) fn read<'a>(text: &'a str, warnings: &mut Warnings) -> Result<Draft<'a>> {
    let mut outermost = forms::parse(text, "FED", warnings)?.into_iter();
    let fed = outermost.next().ok_or_else(|| Fault::new(0, "expected `(FED` or XML, found an empty file"))?;
    if !fed.head.is("FED") {
        return Err(Fault::expected("`FED`", &fed.head));
    }
    if let Some(Form { head, .. }) = outermost.next() {
        let message = format_args!("expected the end of the file, found {head}; is there a `)` too many before it?");
        return Err(Fault::new(head.at, message));
    }
    Reader { warnings }.fed(fed)
}

struct Reader<'w> {
    warnings: &'w mut Warnings,
}

impl Reader<'_> {
    fn fed<'a>(&mut self, fed: Form<'a>) -> Result<Draft<'a>> {
        no_more(fed.words)?;
        let mut draft = Draft::default();
        for form in fed.children {
            match form.head.text.to_ascii_lowercase().as_str() {
                "federation" => self.leaf(&form)?,
                "fedversion" => self.version(&form)?,
                "spaces" => draft.spaces.extend(self.section(form, "space", Self::space)?),
                "objects" => draft.objects.extend(self.section(form, "class", |r, f| r.class(f, Kind::Object))?),
                "interactions" => {
                    draft.interactions.extend(self.section(form, "class", |r, f| r.class(f, Kind::Interaction))?);
                }
                _ => self.skip(&form, &["spaces", "objects", "interactions"])?,
            }
        }
        Ok(draft)
    }

    fn version(&mut self, form: &Form) -> Result<()> {
        if let Some(version) = form.words.first().filter(|version| !version.is_any(&["v1.3", "v1_3", "1.3"])) {
            self.warnings.add(version.at, format_args!("version {version} is read as `v1.3`"));
        }
        self.leaf(form)
    }

    fn section<'a, T>(
        &mut self,
        section: Form<'a>,
        keyword: &str,
        read: impl Fn(&mut Self, Form<'a>) -> Result<T>,
    ) -> Result<Vec<T>> {
        no_more(section.words)?;
        let mut items = Vec::new();
        for form in section.children {
            if form.head.is(keyword) {
                items.push(read(self, form)?);
            } else {
                self.skip(&form, &[keyword])?;
            }
        }
        Ok(items)
    }

    fn space<'a>(&mut self, mut form: Form<'a>) -> Result<Space<'a>> {
        let name = take_name(&mut form)?;
        let dimensions = self.section(form, "dimension", |reader, mut form| {
            reader.leaf(&form)?;
            let name = take_name(&mut form)?;
            no_more(form.words).map(|()| name)
        })?;
        Ok(Space { name, dimensions })
    }

    fn class<'a>(&mut self, mut form: Form<'a>, kind: Kind) -> Result<Class<'a>> {
        let name = take_name(&mut form)?;
        let (delivery, member_keyword) = match kind {
            Kind::Object => (self.no_delivery(form.words, "an object class")?, "attribute"),
            Kind::Interaction => (delivery(form.words)?, "parameter"),
        };
        let mut class = Class { name, delivery, members: Vec::new(), subclasses: Vec::new() };
        for form in form.children {
            if form.head.is("class") {
                class.subclasses.push(self.class(form, kind)?);
            } else if form.head.is(member_keyword) {
                class.members.push(self.member(form, kind)?);
            } else {
                self.skip(&form, &[member_keyword, "class"])?;
            }
        }
        Ok(class)
    }

    fn member<'a>(&mut self, mut form: Form<'a>, kind: Kind) -> Result<Member<'a>> {
        self.leaf(&form)?;
        let name = take_name(&mut form)?;
        let delivery = match kind {
            Kind::Object => delivery(form.words)?,
            Kind::Interaction => self.no_delivery(form.words, "a parameter")?,
        };
        Ok(Member { name, delivery })
    }

    /// Some tools write a transportation and an order where they have no meaning.
    fn no_delivery<'a>(&mut self, words: Vec<Word<'a>>, owner: &str) -> Result<Delivery<'a>> {
        match words.first() {
            Some(word) if draft::transportation(word).is_ok() => {
                self.warnings.add(word.at, format_args!("{owner} has no transportation or order; this is ignored"));
                delivery(words)?;
            }
            _ => no_more(words)?,
        }
        Ok(Delivery::default())
    }

    /// Checks a form in which nothing is defined.
    fn leaf(&mut self, form: &Form) -> Result<()> {
        if let Some(inner) = definition_within(form) {
            return Err(Fault::expected(format_args!("`)` to close {}", form.head), inner));
        }
        form.children.iter().try_for_each(|child| self.skip(child, &[]))
    }

    /// Passes over another vendor's form, unless it looks like a mistake that would lose part of the model.
    fn skip(&mut self, form: &Form, expected: &[&str]) -> Result<()> {
        let head = &form.head;
        let unexpected = || Fault::expected(format_args!("`{}` or `)`", expected.join("`, `")), head);
        if head.is_any(&DEFINITIONS) {
            return Err(unexpected());
        }
        let meant = head.resembles(expected.iter().copied());
        if meant.is_some() || definition_within(form).is_some() {
            return Err(unexpected().suggest(meant));
        }
        self.warnings.add(head.at, format_args!("{head} is no part of an HLA 1.3 FED file, and is ignored"));
        Ok(())
    }
}

fn definition_within<'f, 'a>(form: &'f Form<'a>) -> Option<&'f Word<'a>> {
    let find = |child: &'f Form<'a>| {
        if child.head.is_any(&DEFINITIONS) { Some(&child.head) } else { definition_within(child) }
    };
    form.children.iter().find_map(find)
}

fn take_name<'a>(form: &mut Form<'a>) -> Result<Word<'a>> {
    if form.words.is_empty() {
        return Err(Fault::new(form.head.at, format_args!("expected a name after {}, found none", form.head)));
    }
    Ok(form.words.remove(0))
}

fn delivery(words: Vec<Word>) -> Result<Delivery> {
    let mut words = words.into_iter();
    let transportation = words.next().map_or(Ok(None), |word| draft::transportation(&word))?;
    let order = words.next().map_or(Ok(None), |word| draft::order(&word))?;
    let space = words.next();
    no_more(words).map(|()| Delivery { transportation, order, space })
}

fn no_more<'a>(words: impl IntoIterator<Item = Word<'a>>) -> Result<()> {
    words.into_iter().next().map_or(Ok(()), |word| Err(Fault::expected("`(` or `)`", &word)))
}
