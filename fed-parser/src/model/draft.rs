//! An object model as its file states it, before any name is checked or anything missing is supplied.

use std::collections::BTreeMap;

use crate::fom::{Order, Transportation};
use crate::problem::{Fault, Result, Warnings};
use crate::text::Word;

#[derive(Default)]
pub(super) struct Draft<'a> {
    pub spaces: Vec<Space<'a>>,
    pub objects: Vec<Class<'a>>,
    pub interactions: Vec<Class<'a>>,
    pub transportations: BTreeMap<String, Transportation>,
}

pub(super) struct Space<'a> {
    pub name: Word<'a>,
    pub dimensions: Vec<Word<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Object,
    Interaction,
}

pub(super) struct Class<'a> {
    pub name: Word<'a>,
    /// Empty for an object class.
    pub delivery: Delivery<'a>,
    pub members: Vec<Member<'a>>,
    pub subclasses: Vec<Class<'a>>,
}

/// An attribute or a parameter.
pub(super) struct Member<'a> {
    pub name: Word<'a>,
    /// Empty for a parameter.
    pub delivery: Delivery<'a>,
}

#[derive(Default)]
pub(super) struct Delivery<'a> {
    pub transportation: Option<Transportation>,
    pub order: Option<Order>,
    pub space: Option<Word<'a>>,
}

impl Draft<'_> {
    /// Warns of the names that depend on a guess at the file's code page. What a comment holds does not matter.
    pub fn warn_of_guessed_names(&self, warnings: &mut Warnings) {
        let mut names: Vec<&Word> = Vec::new();
        for space in &self.spaces {
            names.push(&space.name);
            names.extend(&space.dimensions);
        }
        let mut classes: Vec<&Class> = self.objects.iter().chain(&self.interactions).collect();
        while let Some(class) = classes.pop() {
            names.push(&class.name);
            names.extend(class.members.iter().map(|member| &member.name));
            classes.extend(&class.subclasses);
        }
        if let Some(name) = names.into_iter().filter(|name| !name.text.is_ascii()).min_by_key(|name| name.at) {
            warnings.add_with(|| Fault::guessed_encoding(name));
        }
    }
}

/// Whether the word is how object model tools say "none".
pub(super) fn is_not_applicable(word: &Word) -> bool {
    word.is_any(&["", "NA", "N/A"])
}

pub(super) fn transportation(word: &Word) -> Result<Option<Transportation>> {
    stated(word, Transportation::named(&word.text), "`reliable` or `best_effort`")
}

pub(super) fn order(word: &Word) -> Result<Option<Order>> {
    stated(word, Order::named(&word.text), "`receive` or `timestamp`")
}

fn stated<T>(word: &Word, meaning: Option<T>, expected: &str) -> Result<Option<T>> {
    if meaning.is_some() || is_not_applicable(word) { Ok(meaning) } else { Err(Fault::expected(expected, word)) }
}
