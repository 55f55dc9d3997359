//! A link that loses, changes and adds bytes, a board that is reset, and a cable that is pulled.

use std::cell::Cell;
use std::io;
use std::rc::Rc;
use std::time::Duration;

use sharebuf_bsp::link::Line;
use sharebuf_bsp::{Batch, BoardError, Session, Simulated, Totals};

use super::{TINY, counts, self_test};

/// What befalls the bytes of a request or of its reply, given how many requests came before it.
type Mischief = Box<dyn FnMut(Way, usize, &mut Vec<u8>, &mut Simulated) -> io::Result<()>>;

#[derive(Clone, Copy, PartialEq)]
enum Way {
    ToBoard,
    ToHost,
}

/// It keeps the board's time, not the wall's: a wait ends when the board has fallen silent.
struct Cable {
    board: Simulated,
    mischief: Mischief,
    requests: Rc<Cell<usize>>,
}

impl Line for Cable {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut bytes = bytes.to_vec();
        (self.mischief)(Way::ToBoard, self.requests.replace(self.requests.get() + 1), &mut bytes, &mut self.board)?;
        self.board.send(&bytes)
    }

    fn receive(&mut self, time: Duration) -> io::Result<Vec<u8>> {
        let mut bytes =
            std::iter::from_fn(|| self.board.receive(time).ok().filter(|some| !some.is_empty())).flatten().collect();
        (self.mischief)(Way::ToHost, self.requests.get() - 1, &mut bytes, &mut self.board)?;
        Ok(bytes)
    }

    fn patience(&self) -> Duration {
        self.board.patience()
    }

    fn pause(&mut self, time: Duration) {
        self.board.pause(time);
    }
}

type Counts = Result<(Totals, Vec<Batch>), BoardError>;

/// The counts, and the requests that were sent.
fn run(mischief: impl FnMut(Way, usize, &mut Vec<u8>, &mut Simulated) -> io::Result<()> + 'static) -> (Counts, usize) {
    let (test, requests) = (self_test(TINY), Rc::new(Cell::new(0)));
    let cable = Cable { board: Simulated::new(&test), mischief: Box::new(mischief), requests: requests.clone() };
    (Session::over(cable, &test).and_then(|mut session| counts(&mut session, TINY, 1)), requests.get())
}

#[test]
fn lost_changed_and_stray_bytes_are_retried_and_change_no_count() {
    let (clean, clean_requests) = run(|_, _, _, _| Ok(()));
    let harms: [fn(&mut Vec<u8>, usize); 4] = [
        |bytes, at| _ = bytes.remove(at % bytes.len()),
        |bytes, at| bytes.truncate(at % bytes.len()),
        |bytes, at| *bytes.iter_mut().nth_back(at % 10).unwrap() ^= 2 << (at % 4),
        |bytes, at| bytes.insert(1 + at % 4, at as u8 | 0x80),
    ];
    for (harm, harmed_way) in harms.into_iter().flat_map(|harm| [(harm, Way::ToBoard), (harm, Way::ToHost)]) {
        // Every request fails once, so with a harmed reply the board carries out each of them twice.
        let (counts, requests) = run(move |way, request, bytes, _| {
            if way == harmed_way && request % 2 == 0 && !bytes.is_empty() {
                harm(bytes, request / 2);
            }
            Ok(())
        });
        assert_eq!(counts.as_ref().unwrap(), clean.as_ref().unwrap());
        assert!(requests > clean_requests * 3 / 2, "{requests} against {clean_requests}");
    }
}

#[test]
fn noise_between_frames_and_replies_that_come_late_are_passed_over() {
    let (clean, clean_requests) = run(|_, _, _, _| Ok(()));
    let mut last_reply = Vec::new();
    let (counts, requests) = run(move |way, request, bytes, _| {
        let stale = if way == Way::ToHost { std::mem::replace(&mut last_reply, bytes.clone()) } else { Vec::new() };
        *bytes = [&stale, &[0xff, 0, request as u8][..], bytes].concat();
        Ok(())
    });
    assert_eq!((counts.unwrap(), requests), (clean.unwrap(), clean_requests));
}

#[test]
fn a_reset_at_any_moment_gives_an_error_or_the_right_counts() {
    let (clean, requests) = run(|_, _, _, _| Ok(()));
    let mut errors = 0;
    for moment in 0..requests {
        let (counts, _) = run(move |way, request, _, board| {
            if way == Way::ToBoard && request == moment {
                board.press_reset();
                assert_eq!(board.leds(), [false, false]);
            }
            Ok(())
        });
        match counts {
            Err(BoardError::WasReset) => errors += 1,
            other => assert_eq!(&other.unwrap(), clean.as_ref().unwrap(), "at request {moment}"),
        }
    }
    // It is harmless only before a restart: at the two looks at the identity, and at each run's first request.
    assert_eq!(errors, requests - 4);
}

#[test]
fn a_line_that_falls_silent_babbles_or_breaks_ends_in_an_error_that_says_so() {
    let error = |from: usize, heard: fn() -> io::Result<Vec<u8>>| {
        let (counts, requests) = run(move |way, request, bytes, _| {
            if way == Way::ToHost && request >= from {
                *bytes = heard()?;
            }
            Ok(())
        });
        assert!(requests <= from + 8);
        counts.unwrap_err().to_string()
    };
    let (silence, babble) = (|| Ok(Vec::new()), || Ok(b"$GPGGA,,,,,,0,,,,,,,,*66\r\n".to_vec()));
    assert!(error(0, silence).contains("nothing answers"));
    assert!(error(20, silence).contains("has stopped answering"));
    assert!(error(0, babble).contains("is not a sharebuf self-test"));
    assert!(error(20, babble).contains("were damaged"));
    assert!(error(20, || Err(io::ErrorKind::BrokenPipe.into())).contains("check the board's cable"));
}

#[test]
fn another_designs_bitstream_is_refused_by_what_differs() {
    let refusal = |from: &str, to: &str| {
        let session = Session::over(Simulated::new(&self_test(TINY)), &self_test(&TINY.replace(from, to)));
        session.err().map(|error| error.to_string())
    };
    assert!(refusal("units = 4", "units = 5").unwrap().contains("units = 4 where the design has 5"));
    assert!(refusal("inputs = 1", "inputs = 2").unwrap().contains("inputs = 1 where the design has 2"));
    assert!(refusal("units = 4", "units = 4\nrelease = 'frame'").unwrap().contains("another key of [buffer]"));
    assert!(refusal("max = 3", "push_out = true").unwrap().contains("push-out"));
    assert_eq!(refusal("units = 4", "units = 4\nregisters = true\nclock_mhz = 50"), None);
}

#[cfg(target_os = "linux")]
#[test]
fn a_pulled_cable_ends_a_run_on_a_serial_port() {
    let (test, design) = (self_test(TINY), sharebuf_spec::Design::parse(TINY).unwrap());
    let board = sharebuf_bsp::VirtualBoard::new(&test).unwrap();
    let mut session = board.session(&test).unwrap();
    let plugged_in = Cell::new(Some(board));
    let error = session.line_rate(&design, 1 << 40, 1, &|_| drop(plugged_in.take())).unwrap_err().to_string();
    assert!(error.contains("lost /dev/pts/") && error.contains("cable"), "{error}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_board_on_a_port_gives_what_a_virtual_one_does_even_in_the_middle_of_a_run() {
    let (test, folder) = (self_test(TINY), crate::harness::Folder::with(TINY));
    let board = sharebuf_bsp::VirtualBoard::new(&test).unwrap();
    // A host that dies leaves the board running.
    let abandon = || {
        board.session(&test).unwrap().line_rate(&sharebuf_spec::Design::parse(TINY).unwrap(), 1 << 40, 1, &|_| panic!())
    };
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(abandon)).is_err());
    let check =
        |link: &str| folder.run(&format!("board check a.toml {link} --frames 1000 --line-rate 500 --json")).json();
    assert_eq!(check(&format!("--port {}", board.port())), check("--virtual"));
}
