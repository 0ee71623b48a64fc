//! Reads a crate's source as tokens, which unlike a syntax tree include what is inside macros.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The segments of a path. A module's begin with `crate`.
pub type Name = Vec<String>;

pub struct Import {
    pub path: Name,
    /// What the module calls it, or `*`.
    pub alias: String,
    pub is_public: bool,
}

#[derive(Default)]
pub struct Module {
    pub defined: BTreeSet<String>,
    pub imports: Vec<Import>,
    /// All the paths outside `use` lines, those of one word too.
    pub paths: BTreeSet<Name>,
    /// The types that it has `impl` blocks for.
    pub implemented: Vec<Name>,
}

/// Without what is marked `#[cfg(test)]`.
#[derive(Default)]
pub struct Crate(pub BTreeMap<Name, Module>);

const DEFINING: [&str; 7] = ["struct", "enum", "trait", "type", "fn", "const", "static"];

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == text)
}

fn word(token: Option<&TokenTree>) -> Option<String> {
    if let Some(TokenTree::Ident(word)) = token { Some(word.to_string()) } else { None }
}

fn is_block(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

fn is_for_tests(tokens: &[TokenTree]) -> bool {
    let attribute = || tokens[1].to_string().replace(' ', "");
    tokens.len() > 1
        && is(tokens.first(), "#")
        && ["[cfg(test)", "[cfg(all(test,"].iter().any(|start| attribute().starts_with(start))
}

/// Takes the path that `tokens` begin with.
fn take_path(tokens: &mut &[TokenTree]) -> Name {
    let mut path = Name::new();
    while let Some(segment) = word(tokens.first()) {
        path.push(segment);
        let goes_on = is(tokens.get(1), ":") && is(tokens.get(2), ":");
        *tokens = &tokens[if goes_on { 3 } else { 1 }..];
        if !goes_on {
            break;
        }
    }
    path
}

/// The type after `for`, or else the only one.
fn implemented_type(mut header: &[TokenTree]) -> Name {
    let (mut depth, mut found) = (0, Name::new());
    while !header.is_empty() && !is_block(&header[0]) && !is(header.first(), "where") {
        match header[0].to_string().as_str() {
            _ if depth == 0 && word(header.first()).is_some() => {
                found = take_path(&mut header);
                continue;
            }
            "-" => header = &header[1..],
            "<" => depth += 1,
            ">" => depth -= 1,
            _ => {}
        }
        header = &header[1..];
    }
    found
}

impl Crate {
    pub fn read(root: &Path) -> Self {
        let mut this = Self::default();
        this.read_file(&["crate".into()], root, root.parent().unwrap());
        this
    }

    pub fn parse(source: &str) -> Self {
        let mut this = Self::default();
        this.scan(&["crate".into()], source.parse().unwrap(), Some(Path::new("")));
        this
    }

    fn read_file(&mut self, name: &[String], file: &Path, children: &Path) {
        let source = std::fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        self.scan(name, source.parse().unwrap(), Some(children));
    }

    fn module(&mut self, name: &[String]) -> &mut Module {
        self.0.entry(name.to_vec()).or_default()
    }

    /// `children` is the folder of the module's children, or `None` inside an item.
    fn scan(&mut self, name: &[String], tokens: TokenStream, children: Option<&Path>) {
        let all: Vec<_> = tokens.into_iter().collect();
        let (mut rest, mut is_public) = (&all[..], false);
        self.module(name);
        while let Some(first) = rest.first() {
            let (keyword, next) = (word(Some(first)).unwrap_or_default(), word(rest.get(1)));
            let item_end = |at_block: bool| {
                let end = rest.iter().position(|token| is(Some(token), ";") || at_block && is_block(token));
                end.unwrap_or(rest.len() - 1)
            };
            let end = match (keyword.as_str(), next, children) {
                (.., Some(_)) if is_for_tests(rest) => item_end(true),
                ("use", Some(_), _) => {
                    self.import(name, &[], &rest[1..item_end(false)], is_public);
                    item_end(false)
                }
                ("mod", Some(child), Some(children)) => {
                    let (folder, child) = (children.join(&child), [name, &[child]].concat());
                    match &rest[2] {
                        TokenTree::Group(body) => self.scan(&child, body.stream(), Some(&folder)),
                        _ if folder.join("mod.rs").exists() => self.read_file(&child, &folder.join("mod.rs"), &folder),
                        _ => self.read_file(&child, &folder.with_extension("rs"), &folder),
                    }
                    2
                }
                ("impl", _, Some(_)) => {
                    self.module(name).implemented.push(implemented_type(&rest[1..]));
                    0
                }
                (keyword, Some(item), Some(_)) if DEFINING.contains(&keyword) => {
                    self.module(name).defined.insert(item);
                    0
                }
                ("", ..) => {
                    if let TokenTree::Group(group) = first {
                        self.scan(name, group.stream(), None);
                    }
                    0
                }
                _ => {
                    is_public = keyword == "pub";
                    let path = take_path(&mut rest);
                    self.module(name).paths.insert(path);
                    continue;
                }
            };
            is_public &= end == 0;
            rest = &rest[end + 1..];
        }
    }

    fn import(&mut self, name: &[String], prefix: &[String], trees: &[TokenTree], is_public: bool) {
        for mut tree in trees.split(|token| is(Some(token), ",")).filter(|tree| !tree.is_empty()) {
            let mut path = [prefix, &take_path(&mut tree)].concat();
            path.pop_if(|last| last == "self");
            if let Some(TokenTree::Group(group)) = tree.first() {
                self.import(name, &path, &Vec::from_iter(group.stream()), is_public);
            } else {
                let alias = tree.last().map(ToString::to_string).or(path.last().cloned()).unwrap_or_default();
                self.module(name).imports.push(Import { path, alias, is_public });
            }
        }
    }

    /// The module that defines what `path` means in module `from`, if that is in this crate.
    pub fn resolve(&self, from: &[String], path: &[String]) -> Option<Name> {
        self.follow(from, path, 0)
    }

    fn follow(&self, from: &[String], path: &[String], depth: usize) -> Option<Name> {
        let Some((first, rest)) = path.split_first() else { return Some(from.to_vec()) };
        // `use x::x` of another crate would else lead to itself for ever.
        let module = self.0.get(from).filter(|_| depth < 16)?;
        let follow = |from: &[String], path: &[String]| self.follow(from, path, depth + 1);
        let child = [from, &path[..1]].concat();
        match first.as_str() {
            "crate" => follow(&from[..1], rest),
            "super" => follow(&from[..from.len() - 1], rest),
            "self" => follow(from, rest),
            _ if self.0.contains_key(&child) => follow(&child, rest).or(rest.is_empty().then_some(child)),
            _ if module.defined.contains(first) => Some(from.to_vec()),
            _ => match module.imports.iter().find(|import| import.alias == *first) {
                Some(import) => follow(from, &[&import.path, rest].concat()),
                None => {
                    let globs = module.imports.iter().filter(|import| import.alias == "*" && import.is_public);
                    let through_glob = globs.filter_map(|glob| follow(&follow(from, &glob.path)?, path)).next();
                    // A macro may define it, in which case the module at least mentions it.
                    through_glob.or((depth > 0 && module.paths.contains(&path[..1])).then(|| from.to_vec()))
                }
            },
        }
    }
}
