//! Runs the command in a folder of its own.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A temporary folder, in which the command runs.
pub struct Folder(TempDir);

impl Folder {
    /// A folder that holds `design` as `a.toml`.
    pub fn with(design: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("a.toml", design);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in the folder `name`, sorted.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs another program here. The line is split at spaces.
    #[track_caller]
    pub fn tool(&self, line: &str) -> Ran {
        let mut words = line.split_whitespace();
        Ran::of(Command::new(words.next().unwrap()).args(words).current_dir(self.0.path()))
    }

    /// `sharebuf` with these arguments, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sharebuf"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }
}

/// What a command printed, and how it ended.
#[derive(Debug, PartialEq)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {:?}: {error}", command.get_program()));
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// Standard output, of a run that must have succeeded.
    #[track_caller]
    pub fn text(&self) -> &str {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        &self.stdout
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(self.text()).unwrap()
    }

    /// Asserts exit status 2, no result, and an error that says `words`.
    #[track_caller]
    pub fn assert_refused(&self, words: &str) {
        assert_eq!((self.status, self.stdout.as_str()), (Some(2), ""), "{}", self.stderr);
        assert!(self.stderr.contains("error: ") && self.stderr.contains(words), "wanted `{words}` in: {}", self.stderr);
    }
}

/// A pcap file of raw IPv4 frames, each as (microseconds, source host, destination host, wire length).
pub fn pcap(frames: impl IntoIterator<Item = (u32, u8, u8, u32)>) -> Vec<u8> {
    let mut file = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, 101].map(u32::to_le_bytes).concat();
    for (microseconds, source, destination, bytes) in frames {
        file.extend([0, microseconds, 20, bytes].map(u32::to_le_bytes).concat());
        file.extend([0x45, 0, 0, 20, 0, 0, 0, 0, 64, 253, 0, 0, 10, 0, 0, source, 10, 0, 0, destination]);
    }
    file
}

/// The program that `examples/NAME.rs` was built into.
pub fn example_program(name: &str) -> PathBuf {
    let file = format!("examples/{name}{}", std::env::consts::EXE_SUFFIX);
    let path = PathBuf::from(env!("CARGO_BIN_EXE_sharebuf")).parent().unwrap().join(file);
    assert!(
        path.exists(),
        "`cargo test` builds the examples only when it is given no --test; run `cargo build --examples`"
    );
    path
}
