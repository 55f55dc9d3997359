//! The shape of the source: within each crate, imports go one way.

mod circles;
mod modules;

use std::fs;
use std::path::{Path, PathBuf};

use self::circles::circles;
use self::modules::Modules;
use crate::harness::Folder;

/// The `lib.rs` and `main.rs` of the command, and of each crate beside it.
fn crate_roots() -> Vec<PathBuf> {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = fs::read_dir(project).unwrap().map(|entry| entry.unwrap().path()).chain([project.to_owned()]);
    let roots = folders.flat_map(|folder| ["src/lib.rs", "src/main.rs"].map(|file| folder.join(file)));
    roots.filter(|root| root.exists()).collect()
}

#[test]
fn no_module_imports_another_in_a_circle() {
    let (roots, mut found) = (crate_roots(), Vec::new());
    assert!(roots.len() >= 7, "crates are missing from {roots:?}");
    for root in roots {
        let circles = circles(&Modules::read(&root).imports());
        found.extend(circles.iter().map(|circle| format!("in {}:\n{circle}", root.display())));
    }
    assert!(found.is_empty(), "move what both sides need to a module of its own\n\n{}", found.join("\n\n"));
}

/// The circles of a crate that is `source`, with `other.rs` beside it.
fn circles_in(source: &str, other: &str) -> Vec<String> {
    let folder = Folder::with("");
    folder.write("lib.rs", source);
    folder.write("other.rs", other);
    circles(&Modules::read(&folder.path("lib.rs")).imports())
}

#[test]
fn a_circle_is_named_with_the_imports_that_close_it() {
    let source = "mod other; pub use other::Other as Renamed; mod a { use crate::Renamed; pub struct A; }";
    let found = circles_in(source, "pub struct Other(super::a::A);");
    assert_eq!(found, ["  crate::a imports crate::other::Other\n  crate::other imports crate::a::A"]);
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    let back = "pub struct Other(crate::a::A);";
    for a in [
        "pub struct A(crate::other::Other);",
        "use super::other::{self}; pub struct A(other::Other);",
        "use crate::other::*; pub struct A(Other);",
        "pub struct A; fn f() { use crate::other::Other; }",
        "pub struct A; fn f() { println!(\"{}\", crate::other::Other::new()); }",
        "made! { pub struct A { field: crate::other::Other } }",
        "pub struct A; mod inner { use crate::other::Other; }",
        "pub struct A(crate::b::B);",
    ] {
        let source = format!("mod other; mod b {{ pub struct B(crate::other::Other); }} mod a {{ {a} }}");
        assert_eq!(circles_in(&source, back).len(), 1, "{a}");
    }
    let parent_and_child = circles_in("mod other; struct Own(other::Other);", "pub struct Other(super::Own);");
    assert_eq!(parent_and_child.len(), 1);
}

#[test]
fn re_exports_tests_and_unused_names_of_a_glob_make_no_circle() {
    let source = "mod other; pub use self::{a::a, other::Other}; mod a { pub fn a(_: crate::Other) {} }";
    for other in [
        "pub struct Other;",
        "use crate::*; use serde::serde; pub struct Other;",
        "pub struct Other; #[cfg(test)] mod tests { use crate::a::a; }",
    ] {
        assert_eq!(circles_in(source, other), [""; 0], "{other}");
    }
}
