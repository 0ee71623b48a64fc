//! From a draft to a model: checks names, supplies what is missing and drops what is repeated.

use std::collections::{HashMap, HashSet};

use super::draft::{self, Class, Draft, Kind, Member};
use crate::fom::{
    Attribute, Fom, INTERACTION_ROOT, InteractionClass, OBJECT_ROOT, ObjectClass, Order, PRIVILEGE_SPELLINGS,
    PRIVILEGE_TO_DELETE, Space, Transportation, fold,
};
use crate::limits;
use crate::problem::{Fault, Result, Warnings};
use crate::text::Word;

pub(super) fn resolve(draft: &Draft, warnings: &mut Warnings) -> Result<Fom> {
    let spaces = Spaces::new(&draft.spaces, warnings)?;
    let objects = Tree::grow(Kind::Object, &draft.objects, &spaces, warnings)?;
    let interactions = Tree::grow(Kind::Interaction, &draft.interactions, &spaces, warnings)?;
    Ok(Fom {
        spaces: spaces.list,
        object_classes: objects.into_iter().map(Node::into_object_class).collect(),
        interaction_classes: interactions.into_iter().map(Node::into_interaction_class).collect(),
        transportations: draft.transportations.clone(),
    })
}

/// Checks a name, and folds it.
fn key(name: &Word) -> Result<String> {
    match name.text.len() {
        0 => Err(Fault::expected("a name", name)),
        1..=limits::NAME_BYTES => Ok(fold(&name.text)),
        _ => Err(Fault::past_limit(name.at, limits::NAME_BYTES, "bytes in a name")),
    }
}

/// Gathers the items that share a name, in the order in which each name first appears.
fn group_by_name<'d, T>(
    items: impl IntoIterator<Item = &'d T>,
    key: impl Fn(&T) -> Result<String>,
) -> Result<Vec<(String, Vec<&'d T>)>> {
    let mut groups: Vec<(String, Vec<&T>)> = Vec::new();
    let mut places = HashMap::new();
    for item in items {
        let place = *places.entry(key(item)?).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    Ok(groups)
}

#[derive(Default)]
struct Spaces {
    list: Vec<Space>,
    by_name: HashMap<String, usize>,
}

impl Spaces {
    fn new(drafts: &[draft::Space], warnings: &mut Warnings) -> Result<Self> {
        let mut spaces = Self::default();
        for (space_key, declarations) in group_by_name(drafts, |space| key(&space.name))? {
            warn_of_repeats(declarations.iter().map(|space| &space.name), warnings);
            let mut dimensions = Vec::new();
            for (_, names) in group_by_name(declarations.iter().flat_map(|space| &space.dimensions), key)? {
                warn_of_repeats(names.iter().copied(), warnings);
                dimensions.push(names[0].text.to_string());
            }
            spaces.by_name.insert(space_key, spaces.list.len());
            spaces.list.push(Space { name: declarations[0].name.text.to_string(), dimensions });
        }
        Ok(spaces)
    }

    fn find(&self, name: &Word, warnings: &mut Warnings) -> Result<Option<usize>> {
        match self.by_name.get(&fold(&name.text)) {
            Some(&space) => Ok(Some(space)),
            None if draft::is_not_applicable(name) => Ok(None),
            // With no space at all there can be no region, so nothing is lost.
            None if self.list.is_empty() => {
                warnings.add(name.at, format_args!("the file declares no spaces, so {name} is ignored"));
                Ok(None)
            }
            None => {
                let meant = name.resembles(self.list.iter().map(|space| space.name.as_str()));
                Err(Fault::expected("a declared space", name).suggest(meant))
            }
        }
    }
}

fn warn_of_repeats<'d, 'a: 'd>(names: impl Iterator<Item = &'d Word<'a>>, warnings: &mut Warnings) {
    for name in names.skip(1) {
        warnings.add(name.at, format_args!("{name} is declared again; the declarations are read as one"));
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Delivery {
    transportation: Transportation,
    order: Order,
    space: Option<usize>,
}

impl Delivery {
    const DEFAULT: Self = Self { transportation: Transportation::Reliable, order: Order::Receive, space: None };
    const OF_PRIVILEGE: Self = Self { order: Order::Timestamp, ..Self::DEFAULT };
}

/// A class of either kind.
struct Node {
    name: String,
    parent: Option<usize>,
    delivery: Delivery,
    members: Vec<(String, Delivery)>,
}

impl Node {
    fn into_object_class(self) -> ObjectClass {
        let attribute =
            |(name, Delivery { transportation, order, space })| Attribute { name, transportation, order, space };
        let attributes = self.members.into_iter().map(attribute).collect();
        ObjectClass { name: self.name, parent: self.parent, attributes }
    }

    fn into_interaction_class(self) -> InteractionClass {
        let Self { name, parent, delivery: Delivery { transportation, order, space }, members } = self;
        let parameters = members.into_iter().map(|(name, _)| name).collect();
        InteractionClass { name, parent, transportation, order, space, parameters }
    }
}

/// Flattens the classes of one kind, depth first.
struct Tree<'r> {
    kind: Kind,
    spaces: &'r Spaces,
    warnings: &'r mut Warnings,
    nodes: Vec<Node>,
    /// The folded names of the members of the class at hand and of its ancestors.
    in_scope: HashSet<String>,
    /// What counts towards [`limits::MEMBERS`].
    members: usize,
}

impl<'r> Tree<'r> {
    fn grow(kind: Kind, outermost: &[Class], spaces: &'r Spaces, warnings: &'r mut Warnings) -> Result<Vec<Node>> {
        let mut tree = Self { kind, spaces, warnings, nodes: Vec::new(), in_scope: HashSet::new(), members: 0 };
        let (name, ieee_name) = match kind {
            Kind::Object => (OBJECT_ROOT, "HLAobjectRoot"),
            Kind::Interaction => (INTERACTION_ROOT, "HLAinteractionRoot"),
        };
        let (mut roots, mut subclasses) = (Vec::new(), Vec::new());
        for class in outermost {
            if class.name.is_any(&[name, ieee_name]) {
                roots.push(class);
                subclasses.extend(&class.subclasses);
            } else {
                tree.warnings.add(class.name.at, format_args!("{} is outside `{name}`, and is put in it", class.name));
                subclasses.push(class);
            }
        }
        tree.add_class(name, None, &roots)?;
        if kind == Kind::Object {
            tree.put_privilege_first(roots.first().map(|root| &root.name));
        }
        tree.add_subclasses(0, subclasses)?;
        Ok(tree.nodes)
    }

    fn put_privilege_first(&mut self, declared_root: Option<&Word>) {
        let attributes = &mut self.nodes[0].members;
        if let Some(place) = attributes.iter().position(|(name, _)| name == PRIVILEGE_TO_DELETE) {
            attributes[..=place].rotate_right(1);
            return;
        }
        attributes.insert(0, (PRIVILEGE_TO_DELETE.into(), Delivery::OF_PRIVILEGE));
        self.in_scope.insert(fold(PRIVILEGE_TO_DELETE));
        if let Some(root) = declared_root {
            self.warnings.add(root.at, format_args!("{root} lacks `{PRIVILEGE_TO_DELETE}`, which is added"));
        }
    }

    fn add_subclasses<'d, 'a: 'd>(&mut self, parent: usize, classes: Vec<&'d Class<'a>>) -> Result<()> {
        for (_, declarations) in group_by_name(classes, |class| key(&class.name))? {
            let name = &declarations[0].name;
            if name.text.contains('.') {
                return Err(Fault::expected("a class name with no `.`, which separates a class from its parent", name));
            }
            let class = self.nodes.len();
            if class == limits::CLASSES {
                return Err(Fault::past_limit(name.at, limits::CLASSES, "classes"));
            }
            let own_members = self.add_class(&name.text, Some(parent), &declarations)?;
            self.members += self.in_scope.len();
            if self.members > limits::MEMBERS {
                return Err(Fault::past_limit(name.at, limits::MEMBERS, "members, counting inherited ones"));
            }
            self.add_subclasses(class, declarations.iter().flat_map(|class| &class.subclasses).collect())?;
            for member in own_members {
                self.in_scope.remove(&member);
            }
        }
        Ok(())
    }

    /// Makes one class of all its declarations, and returns the names that it brought into scope.
    fn add_class(&mut self, name: &str, parent: Option<usize>, declarations: &[&Class]) -> Result<Vec<String>> {
        let kind = self.kind;
        let deliveries = declarations.iter().map(|class| (&class.name, &class.delivery));
        let delivery = self.agree(deliveries, kind == Kind::Interaction)?;

        let (mut members, mut keys) = (Vec::new(), Vec::new());
        let declared = declarations.iter().flat_map(|class| &class.members);
        for (key, declarations) in group_by_name(declared, |member| key(&member_name(member, kind)))? {
            let name = member_name(declarations[0], kind);
            if !self.in_scope.insert(key.clone()) {
                self.warnings.add(name.at, format_args!("{name} is inherited, so this declaration is ignored"));
                continue;
            }
            let deliveries = declarations.iter().map(|member| (&member.name, &member.delivery));
            members.push((name.text.to_string(), self.agree(deliveries, kind == Kind::Object)?));
            keys.push(key);
        }
        self.nodes.push(Node { name: name.into(), parent, delivery, members });
        Ok(keys)
    }

    /// The delivery on which all the declarations of one thing agree.
    fn agree<'d, 'a: 'd>(
        &mut self,
        declarations: impl Iterator<Item = (&'d Word<'a>, &'d draft::Delivery<'a>)> + Clone,
        has_delivery: bool,
    ) -> Result<Delivery> {
        warn_of_repeats(declarations.clone().map(|(name, _)| name), self.warnings);
        let mut agreed = None;
        for (name, stated) in declarations.filter(|_| has_delivery) {
            let delivery = self.complete(name, stated)?;
            if *agreed.get_or_insert(delivery) != delivery {
                let message = format_args!("{name} is declared again, with another transportation, order or space");
                return Err(Fault::new(name.at, message));
            }
        }
        Ok(agreed.unwrap_or(Delivery::DEFAULT))
    }

    fn complete(&mut self, name: &Word, stated: &draft::Delivery) -> Result<Delivery> {
        let transportation = stated.transportation.unwrap_or_else(|| {
            self.warnings.add(name.at, format_args!("{name} has no transportation; `reliable` is assumed"));
            Delivery::DEFAULT.transportation
        });
        let order = stated.order.unwrap_or_else(|| {
            self.warnings.add(name.at, format_args!("{name} has no order; `receive` is assumed"));
            Delivery::DEFAULT.order
        });
        let space = stated.space.as_ref().map_or(Ok(None), |space| self.spaces.find(space, self.warnings))?;
        Ok(Delivery { transportation, order, space })
    }
}

fn member_name<'m>(member: &'m Member, kind: Kind) -> Word<'m> {
    let is_privilege = kind == Kind::Object && member.name.is_any(&PRIVILEGE_SPELLINGS);
    Word { text: if is_privilege { PRIVILEGE_TO_DELETE } else { &*member.name.text }.into(), at: member.name.at }
}
