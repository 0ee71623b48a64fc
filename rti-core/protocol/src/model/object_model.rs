//! A federation's classes and routing spaces, arranged for look-up by handle and by name.

use fed_parser::{Fom, PRIVILEGE_SPELLINGS, fold};

use super::class::{Class, Topic, add_class, with_topics};
use super::class_names::ClassNames;
use super::{
    AttributeHandle, AttributeSet, DimensionHandle, Exception, InteractionClassHandle, ObjectClassHandle, Result,
    SpaceHandle, Text, Transportation, ensure, exception, mom_classes,
};

pub struct ObjectModel {
    fom: Fom,
    objects: Vec<Class>,
    interactions: Vec<Class>,
    /// The default space, then the FED file's.
    spaces: Vec<fed_parser::Space>,
    object_names: ClassNames,
    interaction_names: ClassNames,
}

#[inline]
fn entry<T>(table: &[T], handle: u32) -> Option<&T> {
    table.get((handle as usize).wrapping_sub(1))
}

fn handle_of<'a>(mut names: impl Iterator<Item = &'a String>, name: &str) -> Option<u64> {
    let name = fold(name);
    names.position(|candidate| fold(candidate) == name).map(|index| index as u64 + 1)
}

impl ObjectModel {
    /// Fails if `fom` is not as the parser makes them, which only a foreign client could send.
    pub fn ensure_sound(fom: &Fom) -> Result<()> {
        let is_tree = |parents: Vec<Option<usize>>| {
            parents.first() == Some(&None) && (1..parents.len()).all(|i| parents[i].is_some_and(|parent| parent < i))
        };
        let are_trees = is_tree(fom.object_classes.iter().map(|class| class.parent).collect())
            && is_tree(fom.interaction_classes.iter().map(|class| class.parent).collect());
        ensure!(are_trees, ErrorReadingFED, "the object model's classes do not form a tree");
        let of_attributes = fom.object_classes.iter().flat_map(|class| &class.attributes).map(|member| member.space);
        let mut spaces = of_attributes.chain(fom.interaction_classes.iter().map(|class| class.space)).flatten();
        let are_declared = spaces.all(|space| space < fom.spaces.len());
        ensure!(are_declared, ErrorReadingFED, "the object model uses a routing space that it does not declare");
        Ok(())
    }

    pub fn new(fom: Fom) -> Result<Self> {
        Self::ensure_sound(&fom)?;
        let default = fed_parser::Space { name: "defaultSpace".into(), dimensions: vec!["dimension".into()] };
        let spaces = [default].into_iter().chain(fom.spaces.iter().cloned()).collect();
        let (mut objects, mut interactions) = (Vec::new(), Vec::new());

        for source in &fom.object_classes {
            let members = source.attributes.iter().map(|attribute| attribute.name.clone()).collect();
            let class = add_class::<ObjectClassHandle>(&mut objects, &source.name, source.parent, members);
            for (attribute, handle) in source.attributes.iter().zip(class.inherited as u64 + 1..) {
                class.set_policy(handle.into(), attribute.transportation, attribute.order, attribute.space);
            }
        }
        for source in &fom.interaction_classes {
            let members = source.parameters.clone();
            let class = add_class::<InteractionClassHandle>(&mut interactions, &source.name, source.parent, members);
            (class.best_effort, class.timestamp) = Default::default();
            class.set_policy(Topic::WHOLE_INTERACTION, source.transportation, source.order, source.space);
        }
        let standard = mom_classes::standard_classes();
        let object_names = ClassNames::new(with_topics::<ObjectClassHandle>(&objects), &standard);
        let interaction_names = ClassNames::new(with_topics::<InteractionClassHandle>(&interactions), &standard);
        Ok(Self { fom, objects, interactions, spaces, object_names, interaction_names })
    }

    pub fn fom(&self) -> &Fom {
        &self.fom
    }

    #[inline]
    pub fn class(&self, topic: impl Into<Topic>) -> Result<&Class> {
        match topic.into() {
            Topic::Object(class) => entry(&self.objects, class.0)
                .ok_or_else(|| exception!(ObjectClassNotDefined, "no object class has the handle {class}")),
            Topic::Interaction(class) => entry(&self.interactions, class.0)
                .ok_or_else(|| exception!(InteractionClassNotDefined, "no interaction class has the handle {class}")),
        }
    }

    /// For messages.
    pub fn name(&self, topic: impl Into<Topic>) -> &str {
        self.class(topic).map_or("an undefined class", |class| &class.name)
    }

    /// The class itself, then its superclasses from the nearest.
    #[inline]
    pub fn lineage(&self, topic: impl Into<Topic>) -> impl Iterator<Item = Topic> + '_ {
        std::iter::successors(Some(topic.into()), |&topic| self.class(topic).ok()?.parent)
    }

    /// Whether `topic` is `ancestor` or one of its subclasses.
    #[inline]
    pub fn is_a(&self, topic: impl Into<Topic>, ancestor: impl Into<Topic>) -> bool {
        let (topic, ancestor) = (topic.into(), ancestor.into());
        topic == ancestor || self.lineage(topic).any(|class| class == ancestor)
    }

    /// The class itself and all its subclasses.
    pub fn family(&self, topic: impl Into<Topic>) -> Vec<Topic> {
        let (mut family, mut next) = (vec![topic.into()], 0);
        while let Some(&topic) = family.get(next) {
            family.extend(self.class(topic).iter().flat_map(|class| &class.children));
            next += 1;
        }
        family
    }

    /// The name may leave out the root. An unqualified name works too, if only one of the file's classes has it.
    pub fn object_class_named(&self, name: &str) -> Result<ObjectClassHandle> {
        match self.object_names.meanings(name) {
            [Topic::Object(class)] => Ok(*class),
            meanings => Err(self.no_one_class("object", name, meanings)),
        }
    }

    pub fn interaction_class_named(&self, name: &str) -> Result<InteractionClassHandle> {
        match self.interaction_names.meanings(name) {
            [Topic::Interaction(class)] => Ok(*class),
            meanings => Err(self.no_one_class("interaction", name, meanings)),
        }
    }

    fn no_one_class(&self, kind: &str, name: &str, meanings: &[Topic]) -> Exception {
        const MOST_SHOWN: usize = 8;
        let name = Text::from(name);
        if meanings.is_empty() {
            return exception!(NameNotFound, "no {kind} class is named {name:?}");
        }
        let shown = meanings.iter().take(MOST_SHOWN).map(|&class| self.name(class));
        let shown: Vec<_> = shown.chain((meanings.len() > MOST_SHOWN).then_some("others")).collect();
        exception!(NameNotFound, "{name:?} is ambiguous: give the qualified name, of {}", shown.join(" or "))
    }

    /// By any spelling that a file may use, or by a name that this model's file declares.
    pub fn transportation_named(&self, name: &str) -> Option<Transportation> {
        Transportation::named(name).or_else(|| self.fom.transportations.get(&fold(name)).copied())
    }

    /// The handle of an attribute or parameter.
    pub fn member_named(&self, topic: impl Into<Topic>, name: &str) -> Result<u64> {
        let topic = topic.into();
        let class = self.class(topic)?;
        let mut classes = self.lineage(topic).filter_map(|topic| self.class(topic).ok());
        let folded = fold(name);
        let found = classes.find_map(|class| class.own_member(&folded));
        // The parser gives the attribute its standard name, whichever the file used.
        let is_alias = || {
            matches!(topic, Topic::Object(_))
                && PRIVILEGE_SPELLINGS.iter().any(|alias| alias.eq_ignore_ascii_case(name))
        };
        found.or_else(|| is_alias().then_some(AttributeHandle::PRIVILEGE_TO_DELETE.into())).ok_or_else(|| {
            let member = if matches!(topic, Topic::Object(_)) { "attribute" } else { "parameter" };
            exception!(NameNotFound, "{} has no {member} named {:?}", class.name, Text::from(name))
        })
    }

    pub fn member_name(&self, topic: impl Into<Topic>, handle: u64) -> Result<&str> {
        let (class, index) = self.declaration_of(topic.into(), handle)?;
        Ok(&class.own_members[index])
    }

    /// The class that declares a member, and the member's place among that class's own.
    fn declaration_of(&self, topic: Topic, handle: u64) -> Result<(&Class, usize)> {
        self.class(topic)?;
        let mut classes = self.lineage(topic).filter_map(|topic| self.class(topic).ok());
        classes
            .find(|class| handle > class.inherited as u64 && class.has_member(handle))
            .map(|class| (class, handle as usize - class.inherited - 1))
            .ok_or_else(|| self.no_such_member(topic, handle))
    }

    #[cold]
    pub fn no_such_member(&self, topic: impl Into<Topic>, handle: u64) -> Exception {
        let topic = topic.into();
        let class = self.name(topic);
        match topic {
            Topic::Object(_) => exception!(AttributeNotDefined, "{class} has no attribute with the handle {handle}"),
            Topic::Interaction(_) => {
                exception!(InteractionParameterNotDefined, "{class} has no parameter with the handle {handle}")
            }
        }
    }

    /// Checks a federate's handles against the class.
    #[inline]
    pub fn attribute_set(
        &self,
        class: ObjectClassHandle,
        handles: impl IntoIterator<Item = impl Into<u64>>,
    ) -> Result<AttributeSet> {
        let (definition, mut set) = (self.class(class)?, AttributeSet::default());
        for handle in handles {
            let handle = handle.into();
            if !definition.has_member(handle) {
                return Err(self.no_such_member(class, handle));
            }
            set.insert(handle.into());
        }
        Ok(set)
    }

    /// For messages: "Position, Speed".
    pub fn attribute_names(&self, class: ObjectClassHandle, attributes: &AttributeSet) -> String {
        let name = |attribute: AttributeHandle| self.member_name(class, attribute.into()).unwrap_or("?");
        attributes.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    pub fn attribute_space(&self, class: ObjectClassHandle, attribute: AttributeHandle) -> Result<SpaceHandle> {
        let (class, index) = self.declaration_of(class.into(), attribute.into())?;
        Ok(class.spaces[index])
    }

    pub fn interaction_space(&self, class: InteractionClassHandle) -> Result<SpaceHandle> {
        Ok(self.class(class)?.spaces[0])
    }

    pub fn space(&self, space: SpaceHandle) -> Result<&fed_parser::Space> {
        entry(&self.spaces, space.0)
            .ok_or_else(|| exception!(SpaceNotDefined, "no routing space has the handle {space}"))
    }

    pub fn space_named(&self, name: &str) -> Result<SpaceHandle> {
        // A space that the FED file itself calls `defaultSpace` hides ours.
        let declared = handle_of(self.spaces[1..].iter().map(|space| &space.name), name).map(|handle| handle + 1);
        declared
            .or_else(|| handle_of(self.spaces[..1].iter().map(|space| &space.name), name))
            .map(SpaceHandle::from)
            .ok_or_else(|| exception!(NameNotFound, "no routing space is named {:?}", Text::from(name)))
    }

    pub fn dimension_named(&self, space: SpaceHandle, name: &str) -> Result<DimensionHandle> {
        let space = self.space(space)?;
        handle_of(space.dimensions.iter(), name)
            .map(DimensionHandle::from)
            .ok_or_else(|| exception!(NameNotFound, "{} has no dimension named {:?}", space.name, Text::from(name)))
    }

    pub fn dimension_name(&self, space: SpaceHandle, dimension: DimensionHandle) -> Result<&str> {
        let space = self.space(space)?;
        entry(&space.dimensions, dimension.0).map(String::as_str).ok_or_else(|| {
            exception!(DimensionNotDefined, "{} has no dimension with the handle {dimension}", space.name)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_that_lead_nowhere_are_refused() {
        let sound = fed_parser::parse_object_model(b"(FED (objects (class A)))").unwrap().value;
        let refusal = |damage: fn(&mut Fom)| {
            let mut fom = sound.clone();
            damage(&mut fom);
            ObjectModel::ensure_sound(&fom).unwrap_err().to_string()
        };
        ObjectModel::ensure_sound(&sound).unwrap();
        assert!(refusal(|fom| fom.object_classes[1].parent = Some(1)).contains("tree"));
        assert!(refusal(|fom| fom.object_classes[0].attributes[0].space = Some(0)).contains("routing space"));
        assert!(refusal(|fom| fom.interaction_classes[0].space = Some(usize::MAX)).contains("routing space"));
    }
}
