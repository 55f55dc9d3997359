//! Reads a crate's modules, and follows each path in them to the module that defines its item.
//!
//! Code under `#[cfg(test)]` is left out. A method call names no path, so it is no import.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{fmt, fs};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, UseTree};

/// The segments of a path. A module's own name starts with `crate`.
pub type Name = Vec<String>;

/// The module `from` names an `item` that the module `to` defines.
pub struct Import {
    pub from: Name,
    pub to: Name,
    item: String,
}

impl fmt::Display for Import {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} imports {}::{}", self.from.join("::"), self.to.join("::"), self.item)
    }
}

/// What one module's source says, without its children's.
#[derive(Default)]
struct Module {
    defines: BTreeSet<String>,
    /// The capitalised words given to macros that make items. One that means nothing else is such an item.
    may_define: BTreeSet<String>,
    /// What each `use` brings in, by the name that it gets here.
    uses: BTreeMap<String, Name>,
    globs: Vec<Name>,
    paths: BTreeSet<Name>,
}

/// Where a path leads.
enum Target {
    Module(Name),
    Item(Name, String),
}

#[derive(Default)]
pub struct Modules(BTreeMap<Name, Module>);

impl Modules {
    /// The crate whose first file is `root`.
    pub fn read(root: &Path) -> Self {
        let mut modules = Self::default();
        modules.add(vec!["crate".to_owned()], &parse(root), root.parent().unwrap());
        modules
    }

    fn add(&mut self, name: Name, items: &[Item], folder: &Path) {
        let mut module = Module::default();
        for item in items {
            let Item::Mod(child) = item else {
                module.add(item);
                continue;
            };
            if is_for_tests(&child.attrs) {
                continue;
            }
            let folder = folder.join(child.ident.to_string());
            let file = Some(folder.with_extension("rs")).filter(|file| file.exists()).unwrap_or(folder.join("mod.rs"));
            let items = child.content.as_ref().map_or_else(|| parse(&file), |(_, items)| items.clone());
            self.add([&name[..], &[child.ident.to_string()]].concat(), &items, &folder);
        }
        self.0.insert(name, module);
    }

    pub fn imports(&self) -> Vec<Import> {
        let paths = self.0.iter().flat_map(|(name, module)| module.paths.iter().map(move |path| (name, path)));
        let import = |(from, path): (&Name, &Name)| match self.follow(from, path, false, &[])? {
            Target::Item(to, item) if to != *from => Some(Import { from: from.clone(), to, item }),
            _ => None,
        };
        paths.filter_map(import).collect()
    }

    /// `None` for what is not this crate's. `asked` holds the look-ups under way, which globs can lead back to.
    fn follow(&self, from: &Name, path: &[String], goes_on: bool, asked: &[(&Name, &str, bool)]) -> Option<Target> {
        let mut module = from.clone();
        for (index, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => module.truncate(1),
                "super" => module.truncate(module.len() - 1),
                "self" => {}
                word => match self.look_up(&module, word, goes_on || index + 1 < path.len(), asked)? {
                    Target::Module(inner) => module = inner,
                    item => return Some(item),
                },
            }
        }
        Some(Target::Module(module))
    }

    /// What `word` means in the module `name`. A module and a function may share it, and only the first `goes_on`.
    fn look_up(&self, name: &Name, word: &str, goes_on: bool, asked: &[(&Name, &str, bool)]) -> Option<Target> {
        let module = self.0.get(name).filter(|_| !asked.contains(&(name, word, goes_on)))?;
        let asked = &[asked, &[(name, word, goes_on)]].concat();
        let child = [name, &[word.to_owned()][..]].concat();
        let child = || self.0.contains_key(&child).then(|| Target::Module(child.clone()));
        if goes_on && let Some(child) = child() {
            return Some(child);
        }
        let own = || Target::Item(name.clone(), word.to_owned());
        if module.defines.contains(word) {
            return Some(own());
        }
        if let Some(path) = module.uses.get(word) {
            return self.follow(name, path, goes_on, asked);
        }
        let through = |glob: &Name| match self.follow(name, glob, true, asked)? {
            Target::Module(inner) => self.look_up(&inner, word, goes_on, asked),
            Target::Item(..) => None,
        };
        let made = || module.may_define.contains(word).then(own);
        child().or_else(|| module.globs.iter().find_map(through)).or_else(made)
    }
}

impl Module {
    fn add(&mut self, item: &Item) {
        let (attributes, name) = match item {
            Item::Const(it) => (&it.attrs, Some(&it.ident)),
            Item::Enum(it) => (&it.attrs, Some(&it.ident)),
            Item::Fn(it) => (&it.attrs, Some(&it.sig.ident)),
            Item::Impl(it) => (&it.attrs, None),
            Item::Macro(it) => (&it.attrs, it.ident.as_ref()),
            Item::Static(it) => (&it.attrs, Some(&it.ident)),
            Item::Struct(it) => (&it.attrs, Some(&it.ident)),
            Item::Trait(it) => (&it.attrs, Some(&it.ident)),
            Item::Type(it) => (&it.attrs, Some(&it.ident)),
            Item::Use(it) => (&it.attrs, None),
            _ => (&Vec::new(), None),
        };
        if !is_for_tests(attributes) {
            self.defines.extend(name.map(ToString::to_string));
            self.visit_item(item);
        }
    }

    fn add_use(&mut self, tree: &UseTree, before: &[String]) {
        let with = |ident: &syn::Ident| [before, &[ident.to_string()]].concat();
        let (name, path) = match tree {
            UseTree::Path(it) => return self.add_use(&it.tree, &with(&it.ident)),
            UseTree::Group(it) => return it.items.iter().for_each(|tree| self.add_use(tree, before)),
            UseTree::Glob(_) => return self.globs.push(before.to_vec()),
            UseTree::Name(it) if it.ident == "self" => (before[before.len() - 1].clone(), with(&it.ident)),
            UseTree::Name(it) => (it.ident.to_string(), with(&it.ident)),
            UseTree::Rename(it) => (it.rename.to_string(), with(&it.ident)),
        };
        self.paths.insert(path.clone());
        self.uses.insert(name, path);
    }

    /// A macro's text has no syntax to go by, so any words joined by `::` are taken as a path.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Name::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
                TokenTree::Ident(word) => {
                    if std::mem::take(&mut colons) != 2 {
                        self.paths.insert(std::mem::take(&mut path));
                    }
                    path.push(word.to_string());
                }
                other => {
                    self.paths.insert(std::mem::take(&mut path));
                    if let TokenTree::Group(group) = other {
                        self.add_tokens(group.stream());
                    }
                }
            }
        }
        self.paths.insert(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(&item.tree, &[]);
    }

    fn visit_item_macro(&mut self, item: &syn::ItemMacro) {
        let words = item.mac.tokens.clone().into_iter().map(|token| token.to_string());
        self.may_define.extend(words.filter(|word| word.starts_with(char::is_uppercase)));
        self.visit_macro(&item.mac);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.insert(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.add_tokens(call.tokens.clone());
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if !is_for_tests(&method.attrs) {
            visit::visit_impl_item_fn(self, method);
        }
    }
}

fn parse(file: &Path) -> Vec<Item> {
    let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    syn::parse_file(&text).unwrap_or_else(|error| panic!("{}: {error}", file.display())).items
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    lists.into_iter().any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}
