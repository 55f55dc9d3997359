//! The self-test at an FPGA's pins.

use sharebuf_hdl::kit::*;

use super::serial_top::SerialTop;
use super::shape::{SelfTest, bits};

/// What a board's description says about the logic.
pub(crate) struct Wiring {
    /// The self-test's clock, after the oscillator's has been divided by a power of two.
    pub clock_hz: usize,
    pub divide: usize,
    pub bit_cycles: usize,
    /// Whether each is active low: the reset button if there is one, and the LEDs.
    pub reset_is_low: Option<bool>,
    pub leds_are_low: [bool; 3],
    pub high_pins: usize,
}

/// The top module for a board with a UART. It is only ever exported.
#[derive(LogicBlock, Part)]
pub(crate) struct Pins {
    pub clock: Wire<In, Clock>,
    /// One or none.
    pub reset: Vec<Wire<In, bool>>,
    pub rx: Wire<In, bool>,
    pub tx: Wire<Out, bool>,
    pub alive: Wire<Out, bool>,
    pub running: Wire<Out, bool>,
    pub fault: Wire<Out, bool>,
    pub high: Vec<Wire<Out, bool>>,

    /// One or none. A counter is as good as a PLL here, and every family has it.
    divider: Vec<Divider>,
    board: SerialTop,

    reset_is_low: Const<bool>,
    leds_are_low: Vec<Const<bool>>,
}

impl Pins {
    pub fn new(test: &SelfTest, wiring: &Wiring) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::many(wiring.reset_is_low.iter().len(), 1),
            rx: Wire::default(),
            tx: Wire::default(),
            alive: Wire::default(),
            running: Wire::default(),
            fault: Wire::default(),
            high: Wire::many(wiring.high_pins, 1),
            divider: Vec::from_iter((wiring.divide > 1).then(|| Divider::new(wiring.divide))),
            board: SerialTop::new(test, wiring.clock_hz, wiring.bit_cycles),
            reset_is_low: Const::new(wiring.reset_is_low == Some(true)),
            leds_are_low: wiring.leds_are_low.map(Const::new).into(),
        }
    }
}

impl Logic for Pins {
    #[hdl_gen]
    fn update(&mut self) {
        for _none in self.divider.len()..1 {
            self.board.clock.next = self.clock.val();
        }
        for i in 0..self.divider.len() {
            clock!(self, clock, divider[i]);
            self.board.clock.next = self.divider[i].divided.val();
        }
        for _none in self.reset.len()..1 {
            self.board.reset.next = false;
        }
        for i in 0..self.reset.len() {
            self.board.reset.next = self.reset[i].val() != self.reset_is_low.val();
        }
        for i in 0..self.high.len() {
            self.high[i].next = true;
        }
        self.board.rx.next = self.rx.val();
        self.tx.next = self.board.tx.val();
        self.alive.next = self.board.alive.val() != self.leds_are_low[0].val();
        self.running.next = self.board.running.val() != self.leds_are_low[1].val();
        self.fault.next = self.board.fault.val() != self.leds_are_low[2].val();
    }
}

/// Divides a clock by a power of two.
#[derive(LogicBlock, Part)]
struct Divider {
    pub clock: Wire<In, Clock>,
    pub divided: Wire<Out, Clock>,

    count: Reg,
    top_bit: Const,
}

impl Divider {
    fn new(divide: usize) -> Self {
        let bits = bits(divide - 1);
        Self { clock: Wire::default(), divided: Wire::default(), count: Reg::new(bits), top_bit: Const::new(bits - 1) }
    }
}

impl Logic for Divider {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, count);
        self.count.d.next = self.count.q.val() + 1;
        self.divided.next = (self.count.q.val() >> self.top_bit.val()).any().into();
    }
}
