//! There is no circle of imports between modules.
//!
//! A module imports what it names, by `use` or by a path, from the module that defines it. Passing on a child's item
//! by `pub use` is no import. Within each module, the graph has a node for each child, taken with its descendants, and
//! one for the module's own items. That graph has no circle.
//!
//! One kind of import is not counted. A module with an `impl` block for a type of its parent's, or of an ancestor's,
//! is a part of that module, and may name its items.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::source::{Crate, Name};

/// From each node to those that it imports from, with an example.
type Graph = BTreeMap<Name, BTreeMap<Name, String>>;

fn graph_of(source: &Crate) -> BTreeMap<Name, Graph> {
    let mut by_parent = BTreeMap::<Name, Graph>::new();
    for (from, module) in &source.0 {
        let owners = module.implemented.iter().filter_map(|name| source.resolve(from, name));
        let part_of: BTreeSet<_> = owners.filter(|owner| from.starts_with(owner)).collect();
        let imported = module.imports.iter().map(|import| (&import.path, import.is_public));
        let is_imported = |word: &String| module.imports.iter().any(|import| import.alias == *word);
        // A word by itself may be a variable that has the name of a module.
        let written = module.paths.iter().filter(|path| path.len() > 1 || is_imported(&path[0]));
        for (path, is_passed_on) in imported.chain(written.map(|path| (path, false))) {
            let Some(to) = source.resolve(from, path) else { continue };
            if to == *from || part_of.contains(&to) || is_passed_on && to.starts_with(from) {
                continue;
            }
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let node = |name: &Name| name[..name.len().min(shared + 1)].to_vec();
            let edges = by_parent.entry(from[..shared].to_vec()).or_default().entry(node(from)).or_default();
            edges.entry(node(&to)).or_insert_with(|| format!("{} names {}", from.join("::"), path.join("::")));
        }
    }
    by_parent
}

/// The examples along the shortest way from `start` back to it.
fn circle_through<'a>(graph: &'a Graph, start: &'a Name) -> Option<Vec<&'a str>> {
    let (mut ways, mut seen) = (VecDeque::from([(start, Vec::new())]), BTreeSet::new());
    while let Some((node, way)) = ways.pop_front() {
        for (next, example) in graph.get(node).into_iter().flatten() {
            let way = [&way[..], &[example.as_str()]].concat();
            if next == start {
                return Some(way);
            }
            ways.extend(seen.insert(next).then_some((next, way)));
        }
    }
    None
}

pub fn find(source: &Crate) -> Vec<String> {
    let mut circles = BTreeSet::new();
    for graph in graph_of(source).values() {
        for mut circle in graph.keys().filter_map(|start| circle_through(graph, start)) {
            let first = (0..circle.len()).min_by_key(|&step| circle[step]).unwrap();
            circle.rotate_left(first);
            circles.insert(circle.join(", and "));
        }
    }
    circles.into_iter().collect()
}

fn in_text(source: &str) -> Vec<String> {
    find(&Crate::parse(source))
}

#[test]
fn a_circle_is_found_through_descendants_re_exports_and_macros() {
    let source = "mod a { mod inner { use crate::{B as Other}; } pub struct A; }
        mod b { pub struct B; fn f() { call!(super::c::g()) } }
        mod c { pub fn g(_: crate::a::A) {} }
        pub use self::b::*;";
    let circle = "crate::a::inner names crate::B, and crate::b names super::c::g, and crate::c names crate::a::A";
    assert_eq!(in_text(source), [circle]);
    assert!(in_text(&source.replace("pub fn g", "#[cfg(test)] pub fn g")).is_empty());
}

#[test]
fn a_child_may_name_a_parent_that_uses_it_only_as_a_part_of_it() {
    let with = |child: &str| format!("struct P(child::C); mod child {{ use super::P; pub struct C; {child} }}");
    assert_eq!(in_text(&with("impl From<P> for C {}")).len(), 1);
    assert!(in_text(&with("impl<F: Fn() -> C> P<F> {}")).is_empty());
    assert!(in_text("struct P; pub use child::C; mod child { pub struct C(super::P); }").is_empty());
}
