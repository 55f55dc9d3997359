//! Has Verilator build a core, and keeps the result.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::{env, fs};

use sharebuf_spec::Design;

use super::model::Library;
use crate::error::RunError;

const ENTRY: &str = include_str!("entry.cpp");

/// Verilator's own code is not where the time goes, so it is compiled quickly.
const ARGUMENTS: &str = "--cc --exe --build -j 0 -O3 --x-assign fast --x-initial fast --noassert -Wno-fatal \
    -CFLAGS -fPIC -CFLAGS -fno-semantic-interposition -LDFLAGS -shared -LDFLAGS -Wl,-Bsymbolic -MAKEFLAGS OPT_FAST=-O2 \
    -MAKEFLAGS OPT_GLOBAL=-O1 -DSHAREBUF_QUIET --top-module wrapper -o model.so wrapper.sv core.v entry.cpp";

/// How much of a failed build's output is shown.
const LAST_LINES: usize = 12;

/// The library of `design` inside `wrapper`: as already loaded, from the cache, or newly built.
pub(super) fn library(design: &Design, wrapper: &str) -> Result<Library, RunError> {
    // The lock is held through a build, so that the replications of a run wait for one. So they share its failure too.
    static LOADED: Mutex<BTreeMap<String, Result<Library, String>>> = Mutex::new(BTreeMap::new());
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    let key = format!("{:?} {:?}", design.buffer, design.policy);
    if !loaded.contains_key(&key) {
        let core = sharebuf_hdl::verilog(design)?;
        loaded.insert(key.clone(), fetch(&[("core.v", &core), ("wrapper.sv", wrapper), ("entry.cpp", ENTRY)]));
    }
    loaded[&key].clone().map_err(RunError::Verilator)
}

fn fetch(sources: &[(&str, &str)]) -> Result<Library, String> {
    let mut hasher = DefaultHasher::new();
    (sources, ARGUMENTS, env::consts::ARCH, verilator(&env::temp_dir(), "--version")?).hash(&mut hasher);
    let name = format!("{:016x}.so", hasher.finish());
    let cached = cache_folder().map(|folder| folder.join(&name));
    if let Some(Ok(library)) = cached.as_deref().map(Library::load) {
        return Ok(library);
    }
    let cannot_write =
        |error: io::Error| format!("cannot write to {}: {}; set TMPDIR", env::temp_dir().display(), error.kind());
    let folder = tempfile::Builder::new().prefix("sharebuf").tempdir().map_err(cannot_write)?;
    sources.iter().try_for_each(|(name, text)| fs::write(folder.path().join(name), text)).map_err(cannot_write)?;
    verilator(folder.path(), ARGUMENTS)?;
    let built = folder.path().join("obj_dir/model.so");
    // Without a cache the run still works, and the next one builds again.
    let kept = cached.filter(|cached| keep(&built, cached).is_ok()).and_then(|cached| Library::load(&cached).ok());
    kept.map_or_else(|| Library::load(&built).map_err(|error| format!("cannot load what Verilator built: {error}")), Ok)
}

fn cache_folder() -> Option<PathBuf> {
    let folder = |variable| env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
    let usual = || folder("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    std::path::absolute(folder("SHAREBUF_CACHE").or_else(|| Some(usual()?.join("sharebuf")))?).ok()
}

/// Copies in one step, so that another process finds the whole library or none.
fn keep(built: &Path, cached: &Path) -> io::Result<()> {
    let folder = cached.parent().unwrap_or(cached);
    fs::create_dir_all(folder)?;
    let draft = tempfile::NamedTempFile::new_in(folder)?;
    fs::copy(built, draft.path())?;
    draft.as_file().sync_all()?;
    draft.persist(cached)?;
    Ok(())
}

/// Runs Verilator in `folder`, and gives what it printed.
fn verilator(folder: &Path, arguments: &str) -> Result<String, String> {
    const FIX: &str = "it needs Verilator 5, make and a C++ compiler (`apt install verilator make g++`)";
    let mut command = Command::new("verilator");
    let output = command.args(arguments.split_whitespace()).current_dir(folder).stdin(Stdio::null()).output();
    let output = output.map_err(|error| match error.kind() {
        ErrorKind::NotFound => format!("verilator is not installed; {FIX}, or leave --engine out"),
        cause => format!("cannot run verilator: {cause}; {FIX}"),
    })?;
    let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    if output.status.success() {
        return Ok(log);
    }
    let lines: Vec<&str> = log.lines().collect();
    Err(format!("the build failed; {FIX}:\n{}", lines[lines.len().saturating_sub(LAST_LINES)..].join("\n")))
}
