//! Drives one input, and checks its handshake and its reports.

use std::collections::VecDeque;

use rust_hdl_core::prelude::{In, Out};
use sharebuf_hdl::{DropCause, InputStream, Num, Status, Value};
use sharebuf_spec::{Buffer, Port, ReadOn, Turns, WhenFull};

use super::crossing::Crossing;
use super::frame::{Frame, Outcome, Sent, keep};
use super::links::Ports;
use super::sink::beat_cycles;
use crate::error::Fault;

/// However slow its line is, a port takes a longer silence at the end of a reset for the end of the frame.
const MOST_SILENT_CYCLES: usize = 127;

/// Whether a reset or a time-out fell inside a frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Harm {
    None,
    /// Its silence was too near to `idle_timeout` to tell.
    Possible,
    Certain,
}

/// The status of the frame that is being sent.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Report {
    /// The port has taken none of it.
    NotOwed,
    Owed,
    /// It came before the last beat.
    Given,
}

/// No pin says when the core's reset clears a port on its own clock, so for a while reports cannot be paired with frames.
#[derive(Clone, Copy)]
enum Doubt {
    /// The reset is on its way.
    Clearing(Crossing),
    /// It has arrived. No frame begins until all that have must have been reported.
    Draining(Crossing),
}

/// A frame whose last beat an input has taken, and that may be stored.
#[derive(Clone, Copy)]
pub(super) struct Accepted {
    pub sent: Sent,
    /// Whether a report will say so. If not, it may as well have been forgotten.
    pub is_followed: bool,
}

/// Sends an input's frames in order. It may be held up only for padding, unless it is to wait or is a stoppable port of
/// its own.
#[derive(Clone)]
pub(super) struct Source {
    input: usize,
    beat_bytes: usize,
    has_keep: bool,
    stoppable: bool,
    may_be_held: bool,
    /// A frame is padded to a multiple of this many beats.
    padded_beats: usize,
    /// The silence, in the core's cycles, that may end a frame, and that which must.
    timeouts: [u64; 2],
    /// The port's cycles between two beats at line rate.
    line_gap: usize,
    /// The core's cycles in which it deals with all the rows that the port holds.
    backlog: usize,

    /// Frames not yet wholly accepted.
    pub waiting: VecDeque<Sent>,
    /// Bytes of the first that have been accepted.
    pub offset: usize,
    /// Beats of it that the port has taken in, which none in a reset is.
    beats: usize,
    harm: Harm,
    report: Report,
    /// A beat is on the port, and must stay until it is accepted.
    offering: bool,
    last_offered: u64,
    /// The cycles for which the last frame's padding may still hold the port.
    padding: usize,
    unreported: VecDeque<(Sent, Harm)>,
    in_reset: bool,
    /// The port has heard a frame go on in this reset, and remembers that through so many more silent cycles.
    heard: Option<usize>,
    doubt: Option<Doubt>,
}

impl Source {
    pub fn new(input: usize, port: &Port, turns: &Turns, banks: usize, buffer: &Buffer) -> Self {
        let (is_own, waits) = (buffer.has_own_ports(), buffer.when_full == WhenFull::Wait);
        let backlog = (turns.rows + 2) * turns.period + 2 * banks + 8;
        // A frame that is held for room does not time out meanwhile.
        let late = if waits { u64::MAX } else { backlog as u64 };
        Self {
            input,
            beat_bytes: port.beat_bytes(),
            has_keep: port.beat_bytes() > 1 || buffer.ports.is_empty(),
            stoppable: port.stoppable,
            may_be_held: waits || (is_own && port.stoppable),
            padded_beats: if is_own { 1 } else { banks },
            timeouts: port.idle_timeout.map_or([u64::MAX; 2], |time| [time as u64, late.saturating_add(time as u64)]),
            line_gap: ((beat_cycles(port, buffer) - 1e-9).ceil() as usize - 1).min(MOST_SILENT_CYCLES),
            backlog,
            waiting: VecDeque::new(),
            offset: 0,
            beats: 0,
            harm: Harm::None,
            report: Report::NotOwed,
            offering: false,
            last_offered: 0,
            padding: 0,
            unreported: VecDeque::new(),
            in_reset: false,
            heard: None,
            doubt: None,
        }
    }

    pub fn push(&mut self, mut frame: Frame, serial: u64) {
        if !self.has_keep {
            (frame.bytes, frame.empty_last_beat) = (frame.bytes.max(1), false);
        }
        let input = self.input;
        self.waiting.push_back(Sent { frame, input, first_in: 0, last_in: 0, is_marked: false, serial, first_byte: 0 });
    }

    /// Frames that are still to be sent or reported. Those in doubt count as one.
    pub fn under_way(&self) -> usize {
        self.waiting.len() + self.unreported.len() + usize::from(self.doubt.is_some())
    }

    /// Whether the first of the waiting frames has been on the port.
    pub fn is_sending(&self) -> bool {
        self.offset > 0 || self.offering
    }

    /// Drives the port for an edge in `cycle`, outside any reset, and gives the frame that it may store from then on.
    /// `begun` counts the frames for each queue.
    #[inline]
    pub fn drive(
        &mut self,
        port: &mut InputStream<In>,
        may_offer: bool,
        buffer: &Buffer,
        begun: &mut [u32],
        cycle: u64,
    ) -> Option<Accepted> {
        if self.in_reset {
            self.leave_reset();
        }
        if !self.offer(port, may_offer, buffer, begun) {
            return None;
        }
        self.note_silence(cycle);
        self.last_offered = cycle;
        if self.offering {
            return None;
        }
        if self.report == Report::NotOwed {
            self.report = Report::Owed;
        }
        let sent = self.advance(port.tlast.val(), cycle)?;
        let (harm, is_owed) = (self.harm, self.report == Report::Owed);
        (self.harm, self.report) = (Harm::None, Report::NotOwed);
        let is_followed = self.doubt.is_none();
        if is_owed && is_followed {
            self.unreported.push_back((sent, harm));
        }
        let may_be_stored = is_owed && harm != Harm::Certain && sent.frame.flaw(buffer).is_none();
        may_be_stored.then_some(Accepted { sent, is_followed })
    }

    /// As [`Self::drive`] while the port is reset, which takes nothing in. `heedless` is `None` for a source that shares
    /// the reset, and else says whether it may offer a beat.
    pub fn drive_in_reset(
        &mut self,
        port: &mut InputStream<In>,
        heedless: Option<bool>,
        buffer: &Buffer,
        begun: &mut [u32],
        cycle: u64,
    ) {
        let is_first = !std::mem::replace(&mut self.in_reset, true);
        if let Some(&sent) = self.waiting.front().filter(|_| self.report == Report::Owed && self.doubt.is_none()) {
            self.unreported.push_back((sent, Harm::Certain));
        }
        (self.harm, self.report) = (Harm::None, Report::NotOwed);
        match heedless {
            Some(may_offer) => {
                if self.offer(port, may_offer, buffer, begun) && !self.offering {
                    self.advance(port.tlast.val(), cycle);
                }
            }
            // Its registers show their last beat for one more cycle.
            None => (self.offering, port.tvalid.next) = (false, is_first && port.tvalid.val()),
        }
        (self.beats, self.padding) = (0, 0);
        self.heard = match port.tvalid.val() {
            _ if is_first => None,
            true => (!port.tlast.val() || self.offering).then_some(self.line_gap),
            false => self.heard.and_then(|cycles| cycles.checked_sub(1)),
        };
    }

    /// The rest of a frame is sent only if the port must know it for that.
    #[cold]
    fn leave_reset(&mut self) {
        (self.in_reset, self.harm) = (false, Harm::None);
        if self.heard.take().is_some() {
            self.harm = Harm::Certain;
        } else if self.offset > 0 {
            self.waiting.pop_front();
            (self.offset, self.offering) = (0, false);
        }
    }

    /// Gives up every frame that is still to be sent.
    pub fn clear(&mut self) {
        self.waiting.clear();
        (self.offset, self.offering) = (0, false);
    }

    /// The core is reset, so no report is owed. The port hears of it at once, unless it has its own clock.
    pub fn forget(&mut self, has_own_clock: bool) {
        self.unreported.clear();
        if !has_own_clock {
            self.report = Report::NotOwed;
            return;
        }
        self.doubt = Some(Doubt::Clearing(Crossing::RESET));
        if self.offset > 0 {
            self.harm = Harm::Certain;
        }
    }

    /// Counts an edge of the core's clock, the port's, or both.
    pub fn pass(&mut self, core: bool, port: bool) {
        let draining = Some(Doubt::Draining(Crossing::there_and_back(self.backlog)));
        let is_idle = !self.is_sending() && !self.in_reset && self.harm == Harm::None;
        let Some(Doubt::Clearing(wait) | Doubt::Draining(wait)) = &mut self.doubt else { return };
        match (wait.is_over_after(core, port), self.doubt) {
            (true, Some(Doubt::Clearing(_))) => self.doubt = draining,
            (_, Some(Doubt::Draining(_))) if !is_idle => self.doubt = draining,
            (true, _) => self.doubt = None,
            (false, _) => {}
        }
    }

    /// Takes in a report from the input's status port, and gives its frame unless that is in doubt.
    pub fn reported(
        &mut self,
        status: &Status<Out>,
        buffer: &Buffer,
        cycle: u64,
    ) -> Result<Option<(Sent, Outcome)>, Fault> {
        let (code, refused) = (status.drop.val(), status.refused.val().0 as Ports);
        if let Some(doubt) = &mut self.doubt {
            if let Doubt::Draining(wait) = doubt {
                *wait = Crossing::there_and_back(self.backlog);
            }
            return Ok(None);
        }
        let (input, is_early) = (self.input, self.unreported.is_empty());
        let (sent, harm) = match (self.unreported.pop_front(), self.waiting.front()) {
            (Some(ended), _) => ended,
            (None, Some(&sent)) if self.report == Report::Owed => {
                self.note_silence(cycle);
                self.report = Report::Given;
                (sent, self.harm)
            }
            _ => return Err(Fault::new(cycle, format!("input {input} reports a frame that was not sent"))),
        };
        let (cause, flaw) = (DropCause::from_code(code), sent.frame.flaw(buffer));
        let is_right = match cause {
            Some(DropCause::CutOff) => harm != Harm::None,
            Some(DropCause::Overrun) => !self.stoppable,
            _ if is_early || harm == Harm::Certain => false,
            Some(DropCause::Refused) => flaw.is_none() && buffer.when_full == WhenFull::Drop,
            _ => cause == flaw,
        };
        if !is_right {
            return Err(Fault::new(cycle, format!("input {input} reports code {} for {:?}", code.0, sent.frame)));
        }
        let outputs = || sent.frame.outputs(buffer.classes);
        let are_copies_right = match cause {
            None => refused & !outputs() == 0 && refused != outputs(),
            Some(DropCause::Refused) if buffer.multicast => refused == outputs(),
            _ => refused == 0,
        };
        if !are_copies_right {
            let what = format!("input {input} reports the refused copies {refused:#b} for {:?}", sent.frame);
            return Err(Fault::new(cycle, what));
        }
        Ok(Some((sent, cause.map_or(Outcome::Stored, Outcome::Dropped))))
    }

    /// Fails if `tready` is low where it was promised.
    #[inline]
    pub fn check_ready(&mut self, port: &InputStream<In>, cycle: u64) -> Result<(), Fault> {
        if !port.tready.val() && self.padding == 0 && !self.may_be_held {
            return Err(Fault::new(cycle, format!("input {} is not ready, and has no row to pad", self.input)));
        }
        self.padding = self.padding.saturating_sub(1);
        Ok(())
    }

    /// No frame begins while it could be neither followed nor waited out. One that is held for room can take any time.
    #[inline]
    fn may_go_on(&mut self, buffer: &Buffer) -> bool {
        match self.doubt {
            None => true,
            Some(_) if self.offset > 0 || self.harm == Harm::Certain => true,
            Some(_) if buffer.when_full == WhenFull::Wait => {
                self.offering = false;
                false
            }
            Some(doubt) => matches!(doubt, Doubt::Clearing(_)),
        }
    }

    #[inline]
    fn note_silence(&mut self, cycle: u64) {
        let silence = cycle - self.last_offered;
        if silence >= self.timeouts[0] && self.report == Report::Owed {
            self.harm = self.harm.max(if silence >= self.timeouts[1] { Harm::Certain } else { Harm::Possible });
        }
    }

    /// Puts the next beat on the port, if there is one to offer. It is taken unless `offering` is then set.
    #[inline(always)]
    fn offer(&mut self, port: &mut InputStream<In>, may_offer: bool, buffer: &Buffer, begun: &mut [u32]) -> bool {
        let may_offer = self.may_go_on(buffer) && may_offer;
        let Some(sent) = self.waiting.front_mut().filter(|_| may_offer || self.offering) else {
            port.tvalid.next = false;
            return false;
        };
        let (frame, first) = (sent.frame, self.offset == 0);
        if first && !self.offering && frame.queue < begun.len() {
            let count = frame.each_copy(buffer).map(|copy| begun[copy.queue]).fold(0, u32::max);
            frame.each_copy(buffer).for_each(|copy| begun[copy.queue] = count.wrapping_add(1));
            sent.first_byte = count as u8;
        }
        let left = frame.bytes - self.offset;
        let last = left < self.beat_bytes || (left == self.beat_bytes && !frame.empty_last_beat);
        sent.fill(&mut port.tdata.next, self.offset, self.beat_bytes);
        // Signals that mean nothing on this beat carry noise, which the core must ignore.
        let noise = Num(port.tdata.next.lane(0) & 0xff);
        let is_read = |beat: ReadOn| if beat == ReadOn::First { first } else { last };
        port.tvalid.next = true;
        port.tlast.next = last;
        port.tkeep.next = keep(left.min(self.beat_bytes));
        (port.tdest.next, port.tid.next) =
            if is_read(buffer.route_on) { address(&frame, buffer, port) } else { (noise, noise) };
        let meta = if is_read(buffer.meta_on) { sent.meta(buffer.meta_bits) } else { noise >> 1 };
        port.tuser.next = meta << 1 | if last { frame.bad } else { noise.get_bit(0) };
        self.offering = !port.tready.val();
        true
    }

    /// Moves past a beat that is taken in `cycle`, and gives its frame if it is the `last`.
    #[inline(always)]
    fn advance(&mut self, last: bool, cycle: u64) -> Option<Sent> {
        let sent = self.waiting.front_mut()?;
        if self.offset == 0 {
            sent.first_in = cycle;
        }
        if !last {
            (self.offset, self.beats) = (self.offset + self.beat_bytes, self.beats + 1);
            return None;
        }
        sent.last_in = cycle;
        self.padding = self.padded_beats - 1 - self.beats % self.padded_beats;
        (self.offset, self.beats) = (0, 0);
        self.waiting.pop_front()
    }
}

/// `tdest` and `tid` for `frame`. An output that `tdest` cannot name becomes an empty mask, or a class that does not exist.
fn address(frame: &Frame, buffer: &Buffer, port: &InputStream<In>) -> (Num, Num) {
    let (output, class) = (frame.queue / buffer.classes, frame.queue % buffer.classes);
    if buffer.multicast {
        return (Num(if output < buffer.outputs { frame.outputs(buffer.classes).into() } else { 0 }), class.into());
    }
    if output >> port.tdest.bits() == 0 { (output.into(), class.into()) } else { (Num(0), buffer.classes.into()) }
}
