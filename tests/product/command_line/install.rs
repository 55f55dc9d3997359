//! The two ways to install, each followed by the main job outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::harness::{Folder, Ran};

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Kept between runs, so that the dependencies are built once.
fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("install")
}

fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.args(arguments.split(' ')).env("CARGO_TARGET_DIR", target());
    command
}

fn install_and_use(install: &mut Command) {
    let folder = Folder::with("");
    Ran::of(install.args(["--locked", "--debug", "--root"]).arg(folder.path(""))).text();
    let run = |line: &str| {
        Ran::of(Command::new(folder.path("bin/sharebuf")).args(line.split(' ')).current_dir(folder.path("")))
    };
    run("init").text();
    assert!(run("check switch.toml --report check.html").text().contains("verdict: agree"));
    assert!(folder.read("check.html").contains("<svg"));
    run("export switch.toml --out rtl").text();
    assert!(folder.read("rtl/switch_tb.v").contains("module switch_tb;"));
    run("board list").text();
}

mod long {
    use super::*;

    /// This installs what is committed.
    #[test]
    #[ignore = "builds everything again"]
    fn install_from_a_git_url() {
        install_and_use(cargo("install sharebuf --git").arg(format!("file://{CHECKOUT}")));
    }

    #[test]
    #[ignore = "builds everything again"]
    fn install_from_the_packaged_crates() {
        Ran::of(cargo("package --workspace --locked --allow-dirty --no-verify").current_dir(CHECKOUT)).text();
        // The unpacked crates stand in for the registry's.
        let (crates, mut patches) = (Folder::with(""), "[patch.crates-io]\n".to_owned());
        for entry in fs::read_dir(target().join("package")).unwrap() {
            let path = entry.unwrap().path();
            let file = path.file_name().unwrap().to_str().unwrap();
            let Some(name) = file.strip_suffix(&format!("-{VERSION}.crate")) else { continue };
            Ran::of(Command::new("tar").arg("-xf").arg(&path).current_dir(crates.path(""))).text();
            if name != "sharebuf" {
                patches += &format!("{name} = {{ path = \"{name}-{VERSION}\" }}\n");
            }
        }
        crates.write(".cargo/config.toml", patches);
        let package = crates.path(&format!("sharebuf-{VERSION}"));
        // This points the lock file at them, and moves no other version.
        Ran::of(cargo("fetch").current_dir(&package)).text();
        install_and_use(cargo("install --path .").current_dir(&package));
    }
}
