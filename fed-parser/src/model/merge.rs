//! Adding one model to another.

use std::collections::{HashMap, HashSet};

use crate::fom::{Attribute, Fom, InteractionClass, ObjectClass, fold};

impl Fom {
    /// Appends the spaces, classes and members of `other` that this model lacks, matching paths without regard to case.
    ///
    /// What is here keeps its spelling and its properties, and each class and space its index. The one exception is
    /// a member that `other` adds to an ancestor: it is inherited from then on.
    pub fn merge(&mut self, other: &Fom) {
        let mut by_name: HashMap<_, _> = self.spaces.iter().map(|space| fold(&space.name)).zip(0..).collect();
        let mut spaces = Vec::new();
        for space in &other.spaces {
            spaces.push(*by_name.entry(fold(&space.name)).or_insert_with(|| {
                self.spaces.push(space.clone());
                self.spaces.len() - 1
            }));
        }
        merge_classes(&mut self.object_classes, &other.object_classes, &spaces);
        merge_classes(&mut self.interaction_classes, &other.interaction_classes, &spaces);
    }
}

/// What merging needs of a class of either kind.
trait Class {
    type Member;

    /// Its parent and folded name, which together identify it.
    fn key(&self) -> (Option<usize>, String);
    /// A copy for another model, given the parent and the index of each space there.
    fn moved(&self, parent: Option<usize>, spaces: &[usize]) -> Self;
    fn members(&mut self) -> &mut Vec<Self::Member>;
    fn member_name(member: &Self::Member) -> &str;
}

fn merge_classes<C: Class>(ours: &mut Vec<C>, theirs: &[C], spaces: &[usize]) {
    let mut by_key: HashMap<_, _> = ours.iter().map(C::key).zip(0..).collect();
    let mut places: Vec<usize> = Vec::new();
    for class in theirs {
        let mut class = class.moved(class.key().0.map(|parent| places[parent]), spaces);
        let place = *by_key.entry(class.key()).or_insert(ours.len());
        match ours.get_mut(place) {
            Some(existing) => existing.members().append(class.members()),
            None => ours.push(class),
        }
        places.push(place);
    }
    drop_repeated_members(ours);
}

fn drop_repeated_members<C: Class>(classes: &mut [C]) {
    let parents: Vec<_> = classes.iter().map(|class| class.key().0).collect();
    let mut declared: Vec<HashSet<String>> = Vec::new();
    for (class, &parent) in classes.iter_mut().zip(&parents) {
        let mut own = HashSet::new();
        class.members().retain(|member| {
            let name = fold(C::member_name(member));
            let mut ancestors = std::iter::successors(parent, |&ancestor| parents[ancestor]);
            !ancestors.any(|ancestor| declared[ancestor].contains(&name)) && own.insert(name)
        });
        declared.push(own);
    }
}

impl Class for ObjectClass {
    type Member = Attribute;

    fn key(&self) -> (Option<usize>, String) {
        (self.parent, fold(&self.name))
    }

    fn moved(&self, parent: Option<usize>, spaces: &[usize]) -> Self {
        let moved = |old: &Attribute| Attribute { space: old.space.map(|space| spaces[space]), ..old.clone() };
        Self { name: self.name.clone(), parent, attributes: self.attributes.iter().map(moved).collect() }
    }

    fn members(&mut self) -> &mut Vec<Attribute> {
        &mut self.attributes
    }

    fn member_name(attribute: &Attribute) -> &str {
        &attribute.name
    }
}

impl Class for InteractionClass {
    type Member = String;

    fn key(&self) -> (Option<usize>, String) {
        (self.parent, fold(&self.name))
    }

    fn moved(&self, parent: Option<usize>, spaces: &[usize]) -> Self {
        Self { parent, space: self.space.map(|space| spaces[space]), ..self.clone() }
    }

    fn members(&mut self) -> &mut Vec<String> {
        &mut self.parameters
    }

    fn member_name(parameter: &String) -> &str {
        parameter
    }
}
