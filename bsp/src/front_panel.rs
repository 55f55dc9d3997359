//! The XEM6010, through the program in `boards/xem6010`, which alone needs Opal Kelly's SDK.

use std::ffi::{OsStr, OsString};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use crate::BoardError;
use crate::link::{Channel, Reply, Request};

const PROGRAM: &str = "sharebuf-xem6010";
const VARIABLE: &str = "SHAREBUF_XEM6010";

pub(crate) const HOW_TO_INSTALL: &str = "get Opal Kelly's FrontPanel SDK, set OK_FRONTPANEL_DIR to its API folder, and run \
                                         `cargo install --locked --path boards/xem6010` in sharebuf's sources";

/// The program gives up on a board much sooner, so this is for a driver that never returns.
const PATIENCE: Duration = Duration::from_secs(60);

fn start(arguments: &[impl AsRef<OsStr>]) -> Result<Child, BoardError> {
    let program = std::env::var_os(VARIABLE).filter(|path| !path.is_empty()).unwrap_or_else(|| OsString::from(PROGRAM));
    let mut command = Command::new(&program);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().map_err(|error| {
        BoardError::Link(match error.kind() {
            ErrorKind::NotFound => {
                format!("{} is not installed; {HOW_TO_INSTALL}, or set {VARIABLE} to its path", program.display())
            }
            _ => format!("cannot run {}: {error}", program.display()),
        })
    })
}

fn failed(said: &str) -> BoardError {
    BoardError::Link(format!("{PROGRAM}: {}", Some(said.trim()).filter(|said| !said.is_empty()).unwrap_or("no answer")))
}

/// Runs the program to its end, and gives what it printed.
pub(crate) fn run(arguments: &[impl AsRef<OsStr>]) -> Result<String, BoardError> {
    let output = start(arguments)?.wait_with_output().map_err(|error| failed(&error.to_string()))?;
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        Err(failed(&String::from_utf8_lossy(&output.stderr)))
    }
}

/// `sharebuf-xem6010 serve`, which takes a line `ADDRESS` or `ADDRESS VALUE`, and answers `STATUS VALUE`.
pub(crate) struct FrontPanel {
    child: Child,
    answers: Receiver<io::Result<String>>,
}

impl FrontPanel {
    pub fn open(serial: Option<&str>) -> Result<Self, BoardError> {
        let mut child = start(&Vec::from_iter(["serve"].into_iter().chain(serial)))?;
        let (lines, (sender, answers)) = (child.stdout.take().map(BufReader::new), mpsc::channel());
        thread::spawn(move || lines.into_iter().flat_map(BufRead::lines).try_for_each(|line| sender.send(line)));
        Ok(Self { child, answers })
    }

    fn access(&mut self, line: &str) -> Result<(u8, u32), BoardError> {
        let mut answer = || {
            self.child.stdin.as_mut()?.write_all(line.as_bytes()).ok()?;
            let answer = self.answers.recv_timeout(PATIENCE).ok()?.ok()?;
            let (status, value) = answer.split_once(' ')?;
            Some((status.parse().ok()?, value.parse().ok()?))
        };
        answer().ok_or_else(|| {
            let mut said = String::new();
            // Whatever can be learnt is in `said`, even if these fail.
            let _ = self.child.kill();
            let _ = self.child.stderr.take().map(|mut errors| errors.read_to_string(&mut said));
            failed(&said)
        })
    }
}

impl Channel for FrontPanel {
    fn exchange(&mut self, request: Request) -> Result<Reply, BoardError> {
        let mut reply = Reply { words: Vec::new(), status: 0 };
        match request {
            Request::Write { address, value } => reply.status = self.access(&format!("{address} {value}\n"))?.0,
            Request::Read { address, words } => {
                for address in address..address + words {
                    let (status, value) = self.access(&format!("{address}\n"))?;
                    reply.status = status | reply.status & crate::selftest::map::REFUSED;
                    reply.words.push(value);
                }
            }
        }
        Ok(reply)
    }

    fn pause(&mut self, time: Duration) {
        thread::sleep(time);
    }
}

impl Drop for FrontPanel {
    fn drop(&mut self) {
        // Waiting closes its input, at which it lets go of the board.
        let _ = self.child.wait();
    }
}
