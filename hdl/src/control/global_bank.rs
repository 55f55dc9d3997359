//! The registers of the core as a whole.

use sharebuf_spec::{Charge, Design, Release, Scheduler};

use super::access::Reply;
use super::map::{BANK_BYTES, GlobalDecoder, IDENTITY, KIND_BITS, MAP_VERSION, WORD_BITS};
use crate::kit::*;
use crate::shape::Shape;

/// Tells a host which core this is, and how many units are free.
#[derive(Clone, LogicBlock, Part)]
pub(super) struct GlobalBank {
    pub clock: Wire<In, Clock>,
    /// Of the register that is accessed, within its bank.
    pub offset: Wire<In>,
    /// The access is to this bank.
    pub selected: Wire<In, bool>,
    pub reply: Reply<Out>,
    /// Units that the queues hold.
    pub total: Wire<In>,

    decoder: GlobalDecoder,
    free: Reg,
    value: Reg,
    kind: Reg,
    usable_units: Const,
    identity: Const,
    version: Const,
    inputs: Const,
    outputs: Const,
    classes: Const,
    data_width: Const,
    unit_bytes: Const,
    units: Const,
    input_units: Const,
    max_frame_bytes: Const,
    modes: Const,
}

fn modes(shape: &Shape, design: &Design) -> usize {
    let buffer = &design.buffer;
    let scheduler = match buffer.scheduler {
        Scheduler::Priority => 0,
        Scheduler::Preemptive => 1,
        Scheduler::RoundRobin => 2,
        Scheduler::Deficit => 3,
        Scheduler::ArrivalOrder => 4,
    };
    let bits = |flags: [bool; 4]| flags.into_iter().rev().fold(0, |all, set| all << 1 | usize::from(set));
    let low = bits([shape.waits, buffer.release == Release::Frame, shape.push_out, buffer.source_tag]);
    let high = bits([shape.limits_inputs, buffer.pauses(), shape.mark_bits > 0, buffer.charge == Charge::Bytes]);
    low | scheduler << 4 | usize::from(shape.multicast) << 7 | buffer.meta_bits << 8 | high << 16
}

impl GlobalBank {
    pub fn new(shape: &Shape, design: &Design) -> Self {
        let buffer = &design.buffer;
        Self {
            clock: Wire::default(),
            offset: Wire::new(BANK_BYTES.ilog2() as usize),
            selected: Wire::default(),
            reply: Reply::new(shape),
            total: Wire::new(shape.count_bits),
            decoder: GlobalDecoder::new(shape, design),
            free: Reg::new(shape.count_bits),
            value: Reg::new(WORD_BITS),
            kind: Reg::new(KIND_BITS),
            usable_units: Const::new(shape.usable_units),
            identity: Const::new(IDENTITY),
            version: Const::new(MAP_VERSION),
            inputs: Const::new(buffer.inputs),
            outputs: Const::new(buffer.outputs),
            classes: Const::new(buffer.classes),
            data_width: Const::new(buffer.data_width),
            unit_bytes: Const::new(buffer.unit_bytes),
            units: Const::new(buffer.units),
            input_units: Const::new(buffer.input_units.unwrap_or(0)),
            max_frame_bytes: Const::new(buffer.max_frame_bytes.unwrap_or(0)),
            modes: Const::new(modes(shape, design)),
        }
    }
}

impl Logic for GlobalBank {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, decoder, free, value, kind);
        // Push-out overdraws for a moment.
        self.free.d.next = 0.into();
        if self.total.val() < self.usable_units.val() {
            self.free.d.next = self.usable_units.val() - self.total.val();
        }
        self.decoder.selected.next = self.selected.val();
        self.decoder.offset.next = self.offset.val();
        self.decoder.identity.value.next = self.identity.val();
        self.decoder.version.value.next = self.version.val();
        self.decoder.inputs.value.next = self.inputs.val();
        self.decoder.outputs.value.next = self.outputs.val();
        self.decoder.classes.value.next = self.classes.val();
        self.decoder.data_width.value.next = self.data_width.val();
        self.decoder.unit_bytes.value.next = self.unit_bytes.val();
        self.decoder.units.value.next = self.units.val();
        self.decoder.input_units.value.next = self.input_units.val();
        self.decoder.max_frame_bytes.value.next = self.max_frame_bytes.val();
        self.decoder.modes.value.next = self.modes.val();
        self.decoder.free.value.next = self.free.q.val();

        self.value.d.next = self.decoder.value.val();
        self.kind.d.next = self.decoder.kind.val();
        self.reply.value.next = self.value.q.val();
        self.reply.kind.next = self.kind.q.val();
    }
}
