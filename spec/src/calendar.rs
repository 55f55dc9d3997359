//! How the ports share the frame memory: the size of a row, and whose turn each cycle is.
//!
//! In each cycle one input may write a row, and one output may read one. A port's turns come at a fixed period, which
//! is a power of two. So the memory follows the sum of the ports' rates, and not their number. A port that needs more
//! than the shortest period gives it has longer rows, each of which takes two or four cycles of the calendar.

mod need;

pub(crate) use self::need::CLOCK_TOLERANCE;
use self::need::{Need, Side};
use crate::buffer::Buffer;
use crate::port::Port;

/// A turn must not come round before a block RAM has answered.
const LEAST_BANKS: usize = 4;
/// A port's row is at most this many of the memory's.
const MOST_LANES: usize = 4;
const MOST_WORD_BYTES: usize = 64;
const MOST_ROW_BYTES: usize = 32 * MOST_WORD_BYTES;
const LONGEST_PERIOD: usize = 256;
/// Where there is room, no input and no output waits longer for its turn. Fewer turns need fewer lanes to the banks, and
/// so less logic. An output gets more, since it waits for a turn at the start of every frame.
const WANTED_PERIODS: [usize; 2] = [32, 16];
/// Rows that a port holds where all move in step: enough to cover the wait for its turn and the pipeline behind it.
pub(crate) const PORT_ROWS: usize = 4;

/// The rows of the frame memory, and each port's turns at it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Calendar {
    /// Banks of the memory, so also words in a row. Turns that are a multiple of this apart share a *lane* to them.
    pub banks: usize,
    /// Bytes in a bank's word. No port is wider.
    pub word_bytes: usize,
    /// For each input.
    pub inputs: Vec<Turns>,
    /// For each output.
    pub outputs: Vec<Turns>,
}

/// One port's share of a [`Calendar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Turns {
    /// Cycles from one turn to the next.
    pub period: usize,
    /// The first cycle after a reset that is its turn.
    pub phase: usize,
    /// The rows of the memory that it moves in a turn, side by side on as many lanes. A power of two, which divides
    /// `phase`. The cycles that follow its turn are then no other port's.
    pub lanes: usize,
    /// Their bytes: the port's own row.
    pub row_bytes: usize,
    /// The rows of that size that the port can hold, a power of two.
    pub rows: usize,
    /// An output starts no frame while it has this many still to send.
    pub rows_ahead: usize,
}

impl Calendar {
    /// The calendar of `buffer`'s core. A design file whose ports none can carry is refused.
    pub fn of(buffer: &Buffer) -> Self {
        let own = buffer.has_own_ports().then(|| Self::carrying(buffer, Some(buffer.unit_bytes)));
        own.flatten().unwrap_or_else(|| Self::in_step(buffer))
    }

    /// Bytes in a row of the memory.
    pub fn row_bytes(&self) -> usize {
        self.banks * self.word_bytes
    }

    /// Bytes in the longest row that a port has. A unit is a whole number of those.
    pub fn longest_row_bytes(&self) -> usize {
        self.inputs.iter().chain(&self.outputs).map(|turns| turns.row_bytes).fold(self.row_bytes(), usize::max)
    }

    /// The cycles after which every turn comes again.
    pub fn length(&self) -> usize {
        self.inputs.iter().chain(&self.outputs).map(|turns| turns.period).fold(self.banks, usize::max)
    }

    /// Banks for ports that move in step, each of which has a lane to itself.
    pub(crate) fn banks_for(inputs: usize, outputs: usize) -> usize {
        inputs.max(outputs).max(LEAST_BANKS).next_power_of_two()
    }

    fn in_step(buffer: &Buffer) -> Self {
        let banks = Self::banks_for(buffer.inputs, buffer.outputs);
        let row_bytes = banks * buffer.word_bytes();
        let turns = |phase| Turns { period: banks, phase, lanes: 1, row_bytes, rows: PORT_ROWS, rows_ahead: PORT_ROWS };
        let [inputs, outputs] = [buffer.inputs, buffer.outputs].map(|count| (0..count).map(turns).collect());
        Self { banks, word_bytes: buffer.word_bytes(), inputs, outputs }
    }

    /// The calendar with the smallest rows that carries every port, and whose rows divide `unit_bytes` if that is given.
    pub(crate) fn carrying(buffer: &Buffer, unit_bytes: Option<usize>) -> Option<Self> {
        let (inputs, outputs) = (buffer.input_ports(), buffer.output_ports());
        let widest = inputs.iter().chain(&outputs).map(Port::beat_bytes).max()?.next_power_of_two();
        let sizes = std::iter::successors(Some(LEAST_BANKS * widest), |bytes| Some(2 * bytes));
        let fits = |bytes: usize| bytes <= MOST_ROW_BYTES && unit_bytes.is_none_or(|unit| unit.is_multiple_of(bytes));
        sizes.take_while(|&bytes| fits(bytes)).find_map(|row_bytes| {
            let word_bytes = (row_bytes / LEAST_BANKS).min(MOST_WORD_BYTES);
            let banks = row_bytes / word_bytes;
            let side = |ports: &[Port], side: Side, wanted: usize| {
                let need = |port| {
                    let lanes = (0..=MOST_LANES.ilog2()).map(|it| 1 << it).take_while(|lanes| fits(lanes * row_bytes));
                    let mut needs = lanes.map(|lanes| Need::of(port, side, buffer, banks, lanes, lanes * row_bytes));
                    needs.find(|need| need.longest_period() >= banks)
                };
                deal(&ports.iter().map(need).collect::<Option<Vec<_>>>()?, banks, wanted)
            };
            let inputs = side(&inputs, Side::Input, WANTED_PERIODS[0])?;
            Some(Self { banks, word_bytes, inputs, outputs: side(&outputs, Side::Output, WANTED_PERIODS[1])? })
        })
    }
}

/// Gives each of one side's ports its turns, no further apart than `wanted` if there is room.
fn deal(needs: &[Need], banks: usize, wanted: usize) -> Option<Vec<Turns>> {
    // A port on several lanes keeps them to itself.
    let period =
        |need: &Need, cap: usize| if need.lanes > 1 { banks } else { cap.min(1 << need.longest_period().ilog2()) };
    let caps = std::iter::successors(Some(wanted.max(banks)), |cap| Some(2 * cap));
    let fits = |&cap: &usize| needs.iter().map(|need| need.lanes * cap / period(need, cap)).sum::<usize>() <= cap;
    let cap = caps.take_while(|&cap| cap <= LONGEST_PERIOD).find(fits)?;

    // Taken in order of their shares, a port always finds lanes and a phase that are free in every round.
    let mut order = Vec::from_iter(0..needs.len());
    order.sort_by_key(|&port| period(&needs[port], cap) / needs[port].lanes);
    let (mut is_taken, mut dealt) = (vec![false; cap], vec![None; needs.len()]);
    for port in order {
        let Need { lanes, row_bytes, .. } = needs[port];
        let period = period(&needs[port], cap);
        let phase = (0..banks).flat_map(|lane| (lane..period).step_by(banks)).find(|&phase| !is_taken[phase])?;
        (phase..cap).step_by(period).for_each(|cycle| is_taken[cycle..cycle + lanes].fill(true));
        let [rows, rows_ahead] = needs[port].room(period);
        dealt[port] = Some(Turns { period, phase, lanes, row_bytes, rows, rows_ahead });
    }
    dealt.into_iter().collect()
}
