//! The units of the pool that each lossless account needs, so that pause costs its outputs nothing.

use sharebuf_spec::figures::{count, number};
use sharebuf_spec::{Buffer, Datasheet, Design, Headroom};

use super::offered::ROUNDING;
use crate::line::Line;
use crate::routes::{Route, Routes};

/// Names of inputs that a sentence lists, before it only counts them.
const MOST_NAMED: usize = 4;

/// What a lossless account needs on its way to one output.
#[derive(Clone, Debug, Default)]
struct Need {
    units: usize,
    /// The sum, as the end of a sentence.
    sum: String,
}

/// One lossless account that has traffic.
#[derive(Clone, Debug)]
pub(super) struct Share {
    pub account: usize,
    /// So that its sender is not paused while its output keeps up.
    unpaused: Need,
    /// So that an output that it helps to overload never runs dry. `None` if no output can be overloaded.
    busy: Option<Need>,
}

impl Share {
    pub fn units(&self) -> usize {
        self.busy.iter().map(|need| need.units).fold(self.unpaused.units, usize::max)
    }
}

/// The lossless traffic of one output.
struct Inflow {
    line: Line,
    /// The lengths of its frames, in rising order.
    lengths: Vec<usize>,
    /// The inputs that send it, and how many of them it keeps up with at their line rates.
    senders: usize,
    carried: usize,
    /// Whether it stalls or has other traffic too, so that a single sender can be too much.
    is_disturbed: bool,
}

impl Inflow {
    fn of(design: &Design, routes: &[&Route], output: usize, [inputs, outputs]: &[Vec<Line>; 2]) -> Self {
        let (line, longest) = (outputs[output], design.buffer.longest_frame_bytes());
        let lossless = || routes.iter().filter(|route| route.is_lossless);
        let distinct = |mut all: Vec<usize>| {
            all.sort_unstable();
            all.dedup();
            all
        };
        let lengths = distinct(lossless().flat_map(|route| route.lengths.iter().map(|&it| it.min(longest))).collect());
        let senders = distinct(lossless().map(|route| route.input).collect());
        let time = |line: &Line, bytes: usize| line.busy(bytes as f64).max(line.in_turns(bytes as f64));
        let ratios =
            senders.iter().flat_map(|&input| lengths.iter().map(move |&it| time(&inputs[input], it) / time(&line, it)));
        let carried = (ratios.fold(senders.len() as f64, f64::min) + ROUNDING) as usize;
        let stalls = design.frames().is_some_and(|traffic| traffic.stalls_of(output).next().is_some());
        Self {
            line,
            senders: senders.len(),
            carried,
            is_disturbed: stalls || lossless().count() < routes.len(),
            lengths,
        }
    }

    fn longest(&self) -> usize {
        self.lengths.last().copied().unwrap_or(1)
    }

    /// The most units in a cycle that these frames take on `line`.
    fn fastest(&self, line: &Line, buffer: &Buffer) -> f64 {
        let rate = |&bytes: &usize| bytes.div_ceil(buffer.unit_bytes) as f64 / line.busy(bytes as f64);
        self.lengths.iter().map(rate).fold(0.0, f64::max)
    }
}

/// One lossless input.
struct Sender<'a> {
    buffer: &'a Buffer,
    line: Line,
    room: Headroom,
    pause_delay: usize,
    /// The core's part in any wait: to the pause pin or from it, and from an input to an output.
    latency: f64,
}

impl Sender<'_> {
    /// A unit is held while a longest frame arrives, and while one of each other sender that the output carries leaves.
    fn unpaused(&self, to: &Inflow) -> Need {
        let (longest, rate) = (to.longest() as f64, to.fastest(&self.line, self.buffer));
        let frames = (self.line.busy(longest) + to.carried.saturating_sub(1) as f64 * to.line.busy(longest)).ceil();
        let (held, (spare, told)) = ((rate * (frames + self.latency)).ceil() as usize + 1, self.spare(to));
        let units = (held + spare).saturating_sub(self.room.reserve);
        let sum = format!(
            "{} of the pool so as not to be paused while its output keeps up: a unit then stays for {frames} + {} \
             cycles (longest frames, and the core), which at {} units a cycle makes {held} with the next{told}, and its \
             reserve has {}",
            count(units, "unit"),
            self.latency,
            number(rate),
            self.room.reserve
        );
        Need { units, sum }
    }

    /// When its pin falls, an account holds its share or its reserve, whichever is more.
    fn busy(&self, to: &Inflow) -> Option<Need> {
        let senders = if to.is_disturbed { 1 } else { Some(to.carried + 1).filter(|&it| it <= to.senders)? };
        let (frame, rate) = (self.line.busy(to.longest() as f64).ceil(), to.fastest(&to.line, self.buffer));
        let backlog = (rate * (self.pause_delay as f64 + frame + self.latency)).ceil() as usize;
        let (each, (spare, told)) = (backlog.div_ceil(senders), self.spare(to));
        let units = if each + spare > self.room.reserve { each + spare } else { 0 };
        let sum = format!(
            "{} of the pool to keep an overloaded output busy: when the pin falls, the next frame can leave after {} + \
             {frame} + {} cycles (pause_delay, {} bytes, and the core), in which the output sends {backlog} units at {} a \
             cycle; it takes {} to overload it, so each must hold {each}{told}{}",
            count(units, "unit"),
            self.pause_delay,
            self.latency,
            to.longest(),
            number(rate),
            count(senders, "sender"),
            if units == 0 { ", which its reserve does" } else { "" },
        );
        Some(Need { units, sum })
    }

    /// A frame from an input pool is charged whole, so the reserve and the share may each be left nearly a frame short.
    fn spare(&self, to: &Inflow) -> (usize, String) {
        let spare = 2 * (to.longest().div_ceil(self.buffer.unit_bytes) - 1);
        match self.buffer.input_units {
            Some(_) if spare > 0 => (spare, format!(", and {spare} more since frames come whole from the input pool")),
            _ => (0, String::new()),
        }
    }
}

/// Those of the accounts that have lossless traffic, in order.
pub(super) fn shares(design: &Design, routes: &Routes) -> Vec<Share> {
    let buffer = &design.buffer;
    if !buffer.pauses() {
        return Vec::new();
    }
    let (lines, ports, rooms) = (Line::all(buffer), buffer.input_ports(), buffer.headrooms());
    let (forward, mut shares) = (Datasheet::of(buffer).worst.forward as f64, vec![None::<Share>; buffer.accounts()]);
    for output in 0..buffer.outputs {
        let routes = Vec::from_iter(routes.0.iter().filter(|route| route.queue / buffer.classes == output));
        let inflow = Inflow::of(design, &routes, output, &lines);
        for route in routes.iter().filter(|route| route.is_lossless) {
            let (input, account) = (route.input, route.account(buffer));
            let Some((room, pause_delay)) = rooms[input].zip(ports[input].pause_delay) else { continue };
            let sender =
                Sender { buffer, line: lines[0][input], room, pause_delay, latency: room.latency.ceil() + forward };
            let (unpaused, busy) = (sender.unpaused(&inflow), sender.busy(&inflow));
            let share = shares[account].get_or_insert(Share { account, unpaused: unpaused.clone(), busy: None });
            share.unpaused = std::cmp::max_by_key(unpaused, std::mem::take(&mut share.unpaused), |need| need.units);
            share.busy = busy.into_iter().chain(share.busy.take()).max_by_key(|need| need.units);
        }
    }
    shares.into_iter().flatten().collect()
}

/// The sums for the headroom and for the `shares`, once for all inputs that have the same.
pub(super) fn explain(buffer: &Buffer, shares: &[Share]) -> Vec<String> {
    let (ports, mut sentences) = (buffer.input_ports(), Vec::<(String, Vec<usize>)>::new());
    let mut say = |input: usize, text: String| match sentences.iter_mut().find(|known| known.0 == text) {
        Some((_, inputs)) => inputs.extend(Some(input).filter(|input| !inputs.contains(input))),
        None => sentences.push((text, vec![input])),
    };
    let class = |share: &Share| match buffer.lossless_classes.len() {
        1 => String::new(),
        _ => format!("in class {} ", share.account % buffer.classes),
    };
    let needs = shares.iter().map(|it| (it, Some(&it.unpaused))).chain(shares.iter().map(|it| (it, it.busy.as_ref())));
    for (share, need) in needs.filter_map(|(share, need)| Some((share, need?))) {
        say(share.account / buffer.classes, format!("{}needs {}", class(share), need.sum));
    }
    let sentence = |(text, inputs): (String, Vec<usize>)| {
        let mut names = Vec::from_iter(inputs.iter().take(MOST_NAMED).map(|&input| ports[input].label(input)));
        names.extend((inputs.len() > MOST_NAMED).then(|| format!("{} more", inputs.len() - MOST_NAMED)));
        match names.split_last() {
            Some((last, others)) if !others.is_empty() => {
                format!("Each of inputs {} and {last} {text}.", others.join(", "))
            }
            _ => format!("Input {} {text}.", names.concat()),
        }
    };
    buffer.headroom_sums().into_iter().chain(sentences.into_iter().map(sentence)).collect()
}
