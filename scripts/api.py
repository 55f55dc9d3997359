#!/usr/bin/env python3
"""Fails if a public Rust item of the release is gone or has changed.

    scripts/api.py [--list]

Both the release's commit and the working tree are read with rustdoc, and each becomes a list of promises: that a path
exists, that a field or a function has these types, that a type has this trait, that an enum has no other variants.
Every promise of the release must still be made. `--list` prints them. Items under `#[doc(hidden)]` promise nothing.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

RELEASE = "60bed29"
PROJECT = Path(__file__).resolve().parent.parent
TARGET = PROJECT / os.environ.get("CARGO_TARGET_DIR", "target")

# Set for cargo as a whole, the variable would rebuild every dependency that looks at it.
# Hidden items are left out here and not by rustdoc, which would also drop what is re-exported from a hidden module.
RUSTDOC = """#!/bin/sh
RUSTC_BOOTSTRAP=1 exec rustdoc "$@" -Z unstable-options --output-format json --document-hidden-items --cap-lints allow
"""

# The automatic traits that stable Rust can name.
AUTOMATIC = {"Send", "Sync", "Unpin", "UnwindSafe", "RefUnwindSafe"}

Json = Any
# Where an item is defined, from its crate down. It changes when the item moves, so no promise holds one.
Origin = tuple[str, ...]
Promises = Iterator[tuple[str, str]]


class Crate:
    """What rustdoc says of one library."""

    def __init__(self, file: Path) -> None:
        self.json = json.loads(file.read_text())
        self.own = {
            (tuple(entry["path"]), entry["kind"]): number
            for number, entry in self.json["paths"].items()
            if entry["crate_id"] == 0
        }

    def item(self, number: Json) -> Json:
        """None if it is private, hidden or another crate's."""
        item = self.json["index"].get(str(number))
        return None if item is None or "doc(hidden)" in json.dumps(item["attrs"]) else item

    def items(self, numbers: list[Json]) -> list[Json]:
        return [item for item in map(self.item, numbers) if item]

    def origin(self, number: Json) -> Origin:
        return tuple(self.json["paths"].get(str(number), {}).get("path", ()))


class Libraries:
    """Every library of the workspace in `folder`, and each path by which a user can name an item."""

    def __init__(self, folder: Path) -> None:
        packages = json.loads(run(folder, "cargo", "metadata", "--no-deps", "--format-version=1"))["packages"]
        names = [it["name"] for package in packages for it in package["targets"] if it["kind"] == ["lib"]]
        files = {name: TARGET / "doc" / f"{name}.json" for name in names}
        for file in files.values():
            file.unlink(missing_ok=True)
        run(folder, "cargo", "doc", "--quiet", "--workspace", "--lib", "--no-deps")
        self.crates = {name: Crate(file) for name, file in files.items()}
        self.versions = {
            it["name"].replace("-", "_"): series(it["req"]) for package in packages for it in package["dependencies"]
        }
        self.paths: dict[str, tuple[Crate, Json]] = {}
        for name, crate in self.crates.items():
            self.enter(name, crate, crate.json["root"])

    def enter(self, path: str, crate: Crate, number: Json) -> None:
        """Records what is in a module, or in an enum whose variants are re-exported."""
        kind, inner = kind_of(crate.item(number))
        for item in crate.items(inner["items" if kind == "module" else "variants"]):
            kind, inner = kind_of(item)
            if kind == "use" and inner["is_glob"]:
                self.enter(path, *self.defined(crate, inner["id"]))
                continue
            home, number = self.defined(crate, inner["id"]) if kind == "use" else (crate, item["id"])
            name = f"{path}::{item['name'] or inner['name']}"
            kind = kind_of(home.item(number))[0] if home.item(number) else "foreign"
            # A function, a macro and a module may share a name.
            self.paths[name + {"function": "()", "macro": "!"}.get(kind, "")] = home, number
            if kind == "module":
                self.enter(name, home, number)

    def defined(self, crate: Crate, number: Json) -> tuple[Crate, Json]:
        """Follows a re-export into the library that it is from, if that is one of these."""
        origin = crate.origin(number)
        if crate.item(number) or not origin or origin[0] not in self.crates:
            return crate, number
        home = self.crates[origin[0]]
        return home, home.own.get((origin, crate.json["paths"][str(number)]["kind"]))


class Reader:
    """Puts the promises of `libraries` into words, and calls each type by a path that the `release` has for it."""

    def __init__(self, libraries: Libraries, release: Libraries) -> None:
        self.libraries = libraries
        self.names: dict[Origin, str] = {}
        self.foreign: set[str] = set()
        for path in sorted(libraries.paths.keys() & release.paths.keys()):
            crate, number = libraries.paths[path]
            if crate.item(number) and not path.endswith(("()", "!")):
                self.names.setdefault(crate.origin(number), path)

    def promises(self) -> Promises:
        for path, (crate, number) in self.libraries.paths.items():
            item = crate.item(number)
            yield from self.of_item(path, crate, item) if item else [(path, self.name(crate.origin(number)))]
        # A type from another major version of a dependency is another type.
        for name in self.foreign & self.libraries.versions.keys():
            yield f"the version of {name}", self.libraries.versions[name]

    def of_item(self, path: str, crate: Crate, item: Json, owner: str = "Self") -> Promises:
        kind, inner = kind_of(item)
        if kind == "function":
            header, signature = inner["header"], inner["sig"]
            # Only `self` has a name that a caller can see.
            inputs = [{"self": type_} if name == "self" else type_ for name, type_ in signature["inputs"]]
            parts = {"fn": inputs, "gives": signature["output"], "generics": inner["generics"]}
            yield path, self.words(crate, parts | header | {"is_const": False}, owner)
            if header["is_const"]:
                yield f"{path} is const", ""
        elif kind in ("struct", "enum", "union", "trait"):
            yield path, f"{kind} " + self.words(crate, {key: inner.get(key) for key in ("generics", "bounds")})
            if kind == "trait":
                yield from self.of_trait(path, crate, inner)
            elif kind == "enum":
                yield from self.of_variants(path, crate, item)
            else:
                yield from self.of_fields(path, crate, item)
            for block in crate.items(inner.get("impls") or inner.get("implementations") or []):
                yield from self.of_impl(crate, block["inner"]["impl"])
        elif kind == "constant":
            yield path, self.words(crate, {"const": inner["type"], "value": inner["const"]["value"]})
        elif kind in ("type_alias", "static", "assoc_const", "assoc_type"):
            parts = {key: inner.get(key) for key in ("type", "generics", "bounds", "is_mutable")}
            yield path, f"{kind} " + self.words(crate, parts, owner)
        else:
            yield path, kind

    def of_fields(self, path: str, crate: Crate, item: Json) -> Promises:
        shape = kind_of(item)[1].get("kind", {"union": kind_of(item)[1]})
        form, inside = next(iter(shape.items())) if isinstance(shape, dict) else ("unit", [])
        numbers = inside if isinstance(inside, list) else inside["fields"]
        fields = crate.items(numbers)
        for field in fields:
            yield f"{path}.{field['name']}", self.words(crate, field["inner"]["struct_field"])
        all_public = len(fields) == len(numbers) and (isinstance(inside, list) or not inside["has_stripped_fields"])
        if all_public and is_exhaustive(item):
            yield f"{path} can be built from", f"{form} " + ", ".join(sorted(field["name"] for field in fields))

    def of_variants(self, path: str, crate: Crate, item: Json) -> Promises:
        inner = item["inner"]["enum"]
        variants = crate.items(inner["variants"])
        if is_exhaustive(item) and len(variants) == len(inner["variants"]):
            yield f"{path} has no variants but", ", ".join(sorted(variant["name"] for variant in variants))
        can_be_cast = all(variant["inner"]["variant"]["kind"] == "plain" for variant in variants)
        number = -1
        for variant in variants:
            name, given = f"{path}::{variant['name']}", variant["inner"]["variant"]["discriminant"]
            number = int(given["value"]) if given else number + 1
            yield name, "variant"
            yield from self.of_fields(name, crate, variant)
            if can_be_cast:
                yield f"{name} as a number", str(number)

    def of_trait(self, path: str, crate: Crate, inner: Json) -> Promises:
        required = []
        for member in crate.items(inner["items"]):
            yield from self.of_item(f"{path}::{member['name']}", crate, member)
            kind, body = kind_of(member)
            if not body[{"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]]:
                required.append(member["name"])
        yield f"{path} requires", ", ".join(sorted(required))
        if inner["is_dyn_compatible"]:
            yield f"{path} can be dyn", ""

    def of_impl(self, crate: Crate, block: Json) -> Promises:
        trait, owner = block["trait"], self.words(crate, block["for"])
        if block["blanket_impl"] or block["is_negative"]:
            return
        if block["is_synthetic"] and trait["path"].split("::")[-1] not in AUTOMATIC:
            return
        bounds, members = self.words(crate, block["generics"], owner), crate.items(block["items"])
        if trait:
            subject = f"<{owner} as {self.words(crate, trait, owner)}>"
            yield subject, bounds
            # The trait decides all else about its members.
            members = [member for member in members if kind_of(member)[0] == "assoc_type"]
        for member in members:
            for promise, words in self.of_item(
                f"{subject if trait else owner}::{member['name']}", crate, member, owner
            ):
                yield promise, f"{words} where {bounds}" if bounds else words

    def words(self, crate: Crate, part: Json, owner: str = "Self") -> str:
        """All that rustdoc says of a type or a bound, so that no change in it can pass unseen."""
        if isinstance(part, list):
            return ", ".join(self.words(crate, each, owner) for each in part if each != {"lifetime": "'_"})
        if not isinstance(part, dict):
            return "" if part in (None, False, "Rust") else str(part)
        if part == {"generic": "Self"}:
            return owner
        if "id" in part:
            arguments = self.words(crate, part["args"], owner)
            return self.name(crate.origin(part["id"]) or (part["path"].split("::")[-1],)) + (
                f"<{arguments}>" if arguments else ""
            )
        said = []
        for key, value in part.items():
            words = self.words(crate, value, owner)
            if key in ("resolved_path", "primitive", "generic", "type", "angle_bracketed", "args"):
                said.append(words)
            elif words or key in ("tuple", "fn"):
                said.append(key if value is True else f"{key}({words})")
        return " ".join(filter(None, said))

    def name(self, origin: Origin) -> str:
        if origin in self.names:
            return self.names[origin]
        if not origin or origin[0] in self.libraries.crates:
            return origin[-1] if origin else "hidden"
        self.foreign.add(origin[0])
        return "::".join(origin)


def kind_of(item: Json) -> tuple[str, Json]:
    [(kind, inner)] = item["inner"].items()
    return kind, inner


def is_exhaustive(item: Json) -> bool:
    return "non_exhaustive" not in json.dumps(item["attrs"])


def series(requirement: str) -> str:
    """The part of a version that compatible ones share."""
    numbers = requirement.lstrip("^=~").split(".")
    return ".".join(numbers[: 2 if numbers[0] == "0" else 1])


def run(folder: Path, *command: str) -> bytes:
    environment = os.environ | {"CARGO_TARGET_DIR": str(TARGET), "RUSTDOC": str(TARGET / "released/rustdoc")}
    ran = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, check=False)
    if ran.returncode:
        hint = "; a shallow clone needs `git fetch --unshallow`" if command[0] == "git" else ""
        sys.exit(f"`{' '.join(command)}` failed in {folder}{hint}")
    return ran.stdout


def unpack_release() -> Path:
    folder = TARGET / "released"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "rustdoc").write_text(RUSTDOC)
    (folder / "rustdoc").chmod(0o755)
    run(PROJECT, "git", "archive", f"--output={folder / 'source.tar'}", RELEASE)
    run(folder, "tar", "-xf", "source.tar")
    # The two share their dependencies' builds. Under one version, cargo would mix up their own builds.
    manifest = (folder / "Cargo.toml").read_text()
    start = manifest.index('version = "', manifest.index("[workspace.package]")) + len('version = "')
    end = manifest.index('"', start)
    (folder / "Cargo.toml").write_text(f"{manifest[:end]}+{RELEASE}{manifest[end:]}")
    return folder


def main() -> None:
    if sys.argv[1:] not in ([], ["--list"]):
        sys.exit(__doc__)
    release = Libraries(unpack_release())
    promised = dict(sorted(Reader(release, release).promises()))
    if sys.argv[1:]:
        print("\n".join(f"{promise}: {words}".removesuffix(": ") for promise, words in promised.items()))
        return
    made = dict(sorted(Reader(Libraries(PROJECT), release).promises()))
    broken = {promise: words for promise, words in promised.items() if made.get(promise) != words}
    for promise, words in broken.items():
        print(
            f"changed: {promise}\n    was {words}\n    now {made[promise]}" if promise in made else f"gone: {promise}"
        )
    if broken or not promised:
        sys.exit(f"{len(broken)} of the {len(promised)} promises of {RELEASE} are broken; add items, and change none")
    print(f"all {len(promised)} promises of {RELEASE} hold")


if __name__ == "__main__":
    main()
