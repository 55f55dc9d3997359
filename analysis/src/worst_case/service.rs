//! The least that one output sends, in any stretch of time in which it has frames. Times are in cycles.

use sharebuf_spec::{Buffer, Calendar, Datasheet, Design, Frames, Release, Scheduler, Stall};

use super::crowd::ROUNDING;
use super::lane::Lane;
use crate::line::Line;

/// From the turn that fetches a row to the deficit scheduler having charged for it, and chosen again.
const BOOKING: f64 = 3.0;
/// From a turn to its first beat, on the quickest port.
const LEAST_FETCH: f64 = 6.0;
/// The stalls that one search for a time passes, before a looser bound takes over.
const MOST_STEPS: usize = 1000;

#[derive(PartialEq)]
pub(super) struct Service {
    line: Line,
    unit_bytes: f64,
    /// The length of each stall, with what it costs to go on after it, and its period. The longest is first.
    stalls: Vec<[f64; 2]>,
    /// The most of that length which is such a cost.
    after_stall: f64,
    /// False if it stalls at random.
    pub is_bounded: bool,
    /// No frame, and with preemption no unit, is followed by another sooner than this.
    restart: f64,
    pub preempts: bool,
    releases_frames: bool,
    /// What the deficit scheduler adds to the first frame's latency.
    pub credit_rounds: f64,
    /// From a beat being due to every count knowing that it has left.
    pub release: f64,
}

impl Service {
    /// That of `output`, whose frames are those of `lanes`.
    pub fn new(
        (design, traffic): (&Design, &Frames),
        calendar: &Calendar,
        (output, line): (usize, &Line),
        lanes: &[&Lane],
    ) -> Self {
        let buffer = &design.buffer;
        let (core, scheduler) =
            (Datasheet::between(buffer, calendar, 0, output), Some(buffer.scheduler).filter(|_| buffer.classes > 1));
        // A class's debt is less than one of its frames.
        let weight = |lane: &Lane| buffer.weights.get(lane.queue % buffer.classes).map_or(1, |&it| it.max(1)) as f64;
        let rounds = lanes.iter().map(|lane| (lane.units / weight(lane)).ceil()).fold(0.0, f64::max);
        let is_deficit = scheduler == Some(Scheduler::Deficit);
        let credit_rounds = if is_deficit { rounds + BOOKING } else { 0.0 };
        // An output in step that has a choice, and has been made to wait, chooses only once the piece before has begun.
        let turnaround = line.period() + core.best.fetch as f64 - 1.0 + credit_rounds;
        let is_careful = (scheduler.is_some() || design.policy.push_out) && !buffer.has_own_ports();
        let has_gap = |&bytes: &f64| line.busy(bytes).max(line.in_turns(bytes)) > line.beats(bytes) * (1.0 + ROUNDING);
        let waits = is_careful && lanes.iter().flat_map(|lane| &lane.lengths).any(has_gap);
        let restart = if waits || is_deficit { turnaround } else { 0.0 };
        let (preempts, unit_bytes) = (scheduler == Some(Scheduler::Preemptive), buffer.unit_bytes as f64);
        let lengths = || lanes.iter().flat_map(|lane| &lane.lengths).copied();
        // A stall leaves it that careful for two pieces, and a piece that lasts as long as the turnaround hides it.
        let last_piece = |bytes: f64| if preempts { (bytes - 1.0) % unit_bytes + 1.0 } else { bytes };
        let shortest = lengths().map(|bytes| line.beats(last_piece(bytes)) * line.beat).fold(turnaround, f64::min);
        let wary = if is_careful { turnaround.min(2.0 * (turnaround - shortest.max(restart))) } else { 0.0 };
        // Where its line sets the pace, and every beat is due at an edge of its clock, a stall takes just the edges that it covers.
        let keeps_time = |bytes: f64| !buffer.has_own_ports() || line.in_turns(bytes) <= line.busy(bytes);
        let is_on_edges =
            line.is_on_edge(line.beat) && lengths().all(|bytes| line.is_on_edge(line.busy(bytes)) && keeps_time(bytes));
        let stall = |&Stall { length, every, .. }: &Stall| {
            let edges = [(length / line.clock).ceil(), (every / line.clock).floor()].map(|it| it * line.clock);
            let [length, every] =
                if is_on_edges && edges[0] < edges[1] { edges } else { [length + 2.0 * line.clock, every] };
            [length + wary, every]
        };
        let mut stalls = Vec::from_iter(traffic.stalls_of(output).map(stall));
        stalls.sort_by(|a, b| b[0].total_cmp(&a[0]));
        let has_accounts = buffer.pauses() || !design.policy.input.is_empty();
        let mut first_turns = line.turns;
        first_turns.phase = 0;
        Self {
            // Its place in the calendar plays no part, and would keep outputs from being alike.
            line: Line { turns: first_turns, ..*line },
            unit_bytes,
            stalls,
            after_stall: wary + 2.0 * line.clock,
            is_bounded: traffic.stalls_of(output).all(|stall| !stall.is_random),
            restart,
            preempts,
            releases_frames: buffer.release == Release::Frame,
            credit_rounds,
            release: (core.worst.release + if has_accounts { inputs_lag(buffer) } else { 0 }) as f64 + line.clock,
        }
    }

    /// How much earlier than a busy period its frames from `lane` may have started, with the lag of a release.
    pub fn head_start(&self, lane: &Lane) -> f64 {
        lane.lead[1] + self.credit_rounds + self.release
    }

    /// The most time that a frame takes from others.
    pub fn cost(&self, bytes: f64) -> f64 {
        let whole = self.line.busy(bytes).max(self.line.in_turns(bytes));
        if !self.preempts || self.restart == 0.0 {
            return whole.max(self.restart);
        }
        let before_last = self.units(bytes) - 1.0;
        before_last * self.unit_time() + (whole - before_last * self.bare_unit_time()).max(self.restart)
    }

    pub fn units(&self, bytes: f64) -> f64 {
        (bytes / self.unit_bytes).ceil()
    }

    fn bare_unit_time(&self) -> f64 {
        (self.line.beats(self.unit_bytes) * self.line.beat).max(self.line.in_turns(self.unit_bytes))
    }

    fn unit_time(&self) -> f64 {
        self.bare_unit_time().max(if self.preempts { self.restart } else { 0.0 })
    }

    /// The longest that a frame can keep the output once it has been chosen.
    pub fn hold(&self, bytes: f64) -> f64 {
        if self.preempts { self.cost(bytes.min(self.unit_bytes)).max(self.unit_time()) } else { self.cost(bytes) }
    }

    /// The rows that it may have fetched before a choice, and the longest that those of `lanes` take to leave.
    pub fn fetched(&self, lanes: &[&Lane]) -> [f64; 2] {
        let (line, rows) = (&self.line, self.line.turns.rows_ahead as f64);
        let full_row = (line.beats(line.row_bytes) * line.beat).max(line.period());
        let last_row =
            |&bytes: &f64| self.cost(bytes) - (line.rows(bytes) - 1.0) * line.beats(line.row_bytes) * line.beat;
        let slowest = lanes.iter().flat_map(|lane| &lane.lengths).map(last_row).fold(full_row, f64::max);
        // A lead covers the wait for a turn and the read pipeline, and unless it stalls those rows leave meanwhile.
        let covered = if self.stalls.is_empty() { line.period() + LEAST_FETCH } else { 0.0 };
        [rows, (rows * slowest.max(self.restart) - covered).max(0.0)]
    }

    /// The least units that `time` frees of frames that all have these `bytes`, and are sent one after another.
    pub fn frees(&self, bytes: f64, time: f64) -> f64 {
        let (cost, units) = (self.cost(bytes), self.units(bytes));
        let frames = (time / cost).floor();
        let of_next = if self.releases_frames { 0.0 } else { ((time - frames * cost) / self.unit_time()).floor() };
        frames * units + of_next.clamp(0.0, units - 1.0)
    }

    /// A frame that is partly sent has freed fewer units than its share of its time would say, by less than this.
    pub fn lag_in_units(&self, bytes: f64) -> f64 {
        let (cost, units) = (self.cost(bytes), self.units(bytes));
        let behind = |sent: f64| ((sent + 1.0) * self.unit_time()).min(cost) * units / cost - sent;
        if self.releases_frames { units } else { behind(0.0).max(behind((units - 2.0).max(0.0))).max(1.0) }
    }

    /// The share of its time that stalls take, and the length of one of each.
    pub fn stalled(&self) -> [f64; 2] {
        self.stalls.iter().fold([0.0; 2], |[share, all], [length, every]| [share + length / every, all + length])
    }

    pub fn periods(&self) -> impl Iterator<Item = f64> {
        self.stalls.iter().map(|[_, every]| *every)
    }

    /// The most of any stretch of `time` that stalls take.
    fn stalled_in(&self, time: f64) -> f64 {
        let apart = self.stalls.iter().map(|[length, every]| (time / every).ceil() * length).sum();
        let [[length, every], shorter @ ..] = &self.stalls[..] else { return apart };
        // A stall inside a longer one costs nothing. The longest cut the time into gaps. Each gap can start with one of every
        // other kind, and the rest of those need a whole period each, or come at their mean rate.
        let count = (time / every).ceil();
        let (gaps, open) = (count + 1.0, time - count * (length - self.after_stall).max(0.0));
        let in_gaps = |&[length, every]: &[f64; 2]| match shorter.len() {
            1 => length * (gaps + ((open - count * length) / every).floor().max(0.0)),
            _ => length * (gaps + open / every),
        };
        apart.min(count * length + shorter.iter().map(in_gaps).sum::<f64>())
    }

    /// A straight line that is nowhere above [`Self::sends`].
    pub fn sends_steadily(&self, time: f64) -> f64 {
        let [share, lengths] = self.stalled();
        (1.0 - share) * time - lengths
    }

    /// The least of any stretch of `time` that it spends sending.
    #[inline]
    pub fn sends(&self, time: f64) -> f64 {
        let before_stalls = self.periods().map(|every| (time / every).floor() * every * (1.0 - f64::EPSILON));
        before_stalls.chain([time]).map(|until| until - self.stalled_in(until)).fold(0.0, f64::max)
    }

    /// The longest that it takes to spend `work` sending.
    pub fn takes(&self, work: f64) -> f64 {
        let mut time = work;
        for _ in 0..MOST_STEPS {
            let longer = work + self.stalled_in(time);
            if longer <= time {
                return time;
            }
            time = longer;
        }
        let [share, lengths] = self.stalled();
        (work + lengths) / (1.0 - share)
    }
}

/// The cycles by which the total on the inputs' side can lose a unit later than that on the queues' side.
///
/// An account loses a unit once it has been fetched, which is before its queue does. Only its tree of adders can be deeper.
pub(super) fn inputs_lag(buffer: &Buffer) -> usize {
    let depth = |counts: usize| counts.next_power_of_two().max(2).ilog2() as usize;
    depth(buffer.accounts()).saturating_sub(depth(Datasheet::summed_counts(buffer)))
}
