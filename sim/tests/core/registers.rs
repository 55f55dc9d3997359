//! The AXI4-Lite port, through the host's accessors.

use sharebuf_hdl::registers::{Bus, Global, PerAccount, PerInput, PerQueue, Register};
use sharebuf_hdl::{DropCause, Num};
use sharebuf_sim::{Bench, Frame, Outcome, Ports, Sent};
use sharebuf_spec::Design;

use crate::harness::{ALL, design, drain, reports, run};
use crate::random::fill_exactly_as_the_rule_says;

/// A bus master. Traffic goes on during its accesses.
pub struct Host<'a> {
    bench: &'a mut Bench,
    ready: Ports,
    strobes: u64,
    outcomes: Vec<(Sent, Outcome)>,
}

#[derive(Debug, PartialEq)]
pub struct SlaveError;

impl<'a> Host<'a> {
    pub fn new(bench: &'a mut Bench, ready: Ports) -> Self {
        Self { bench, ready, strobes: 15, outcomes: Vec::new() }
    }

    fn access(&mut self, address: u32, value: Option<u32>) -> Result<u32, SlaveError> {
        let port = self.bench.control().unwrap();
        (port.awaddr.next, port.araddr.next) = (Num(address.into()), Num(address.into()));
        (port.wdata.next, port.wstrb.next) = (Num(value.unwrap_or(0).into()), Num(self.strobes));
        (port.awvalid.next, port.wvalid.next, port.arvalid.next) = (value.is_some(), value.is_some(), value.is_none());
        (port.bready.next, port.rready.next) = (true, true);
        for _ in 0..30 {
            let port = self.bench.control().unwrap();
            let (accepted, answered, response) = match value {
                Some(_) => (port.awready.val() && port.wready.val(), port.bvalid.val(), port.bresp.val()),
                None => (port.arready.val(), port.rvalid.val(), port.rresp.val()),
            };
            let data = port.rdata.val().0 as u32;
            self.outcomes.extend(run(self.bench, 1, self.ready));
            let port = self.bench.control().unwrap();
            if accepted {
                (port.awvalid.next, port.wvalid.next, port.arvalid.next) = (false, false, false);
            }
            if answered {
                return if response == 0 { Ok(data) } else { Err(SlaveError) };
            }
        }
        panic!("the port does not answer");
    }

    pub fn get(&mut self, queue: usize, which: PerQueue) -> u64 {
        Register::Queue(queue, which).read(self).unwrap()
    }

    pub fn set(&mut self, queue: usize, which: PerQueue, value: usize) -> Result<(), SlaveError> {
        Register::Queue(queue, which).write(self, value as u32)
    }

    /// Writes every limit of `design`.
    pub fn set_limits(&mut self, design: &Design) {
        for (queue, limits) in design.policy.limits.iter().enumerate() {
            let alpha = limits.alpha.map_or(0, |alpha| (alpha.log2() + 8.0) as usize);
            self.set(queue, PerQueue::Min, limits.min).unwrap();
            self.set(queue, PerQueue::Max, limits.max.unwrap_or(usize::MAX)).unwrap();
            self.set(queue, PerQueue::Threshold, limits.threshold.unwrap_or(usize::MAX)).unwrap();
            self.set(queue, PerQueue::Alpha, alpha).unwrap();
        }
        for (account, limits) in design.policy.input.iter().enumerate() {
            let (max, alpha) =
                (limits.max.unwrap_or(usize::MAX), limits.alpha.map_or(0, |it| (it.log2() + 8.0) as usize));
            for (which, value) in [(PerAccount::Min, limits.min), (PerAccount::Max, max), (PerAccount::Alpha, alpha)] {
                Register::Account(account, which).write(self, value as u32).unwrap();
            }
        }
    }
}

impl Bus for Host<'_> {
    type Error = SlaveError;

    fn read(&mut self, address: u32) -> Result<u32, SlaveError> {
        self.access(address, None)
    }

    fn write(&mut self, address: u32, value: u32) -> Result<(), SlaveError> {
        self.access(address, Some(value)).map(drop)
    }
}

fn bench(buffer: &str, policy: &str) -> Bench {
    crate::harness::bench(&format!("registers = true; {buffer}"), policy)
}

fn fill(bench: &mut Bench, queue: usize, frames: usize, bytes: usize) -> usize {
    (0..frames).for_each(|_| bench.send(0, Frame::new(queue, bytes)));
    reports(&run(bench, frames * (bytes / 4 + 4) + 40, 0)).iter().filter(|report| report.is_none()).count()
}

#[test]
fn the_core_says_what_it_is() {
    let shape = "inputs = 3; outputs = 2; classes = 5; data_width = 64; unit_bytes = 96; units = 77; input_units = 9";
    let mut bench = bench(&format!("{shape}; max_frame_bytes = 500; scheduler = \"deficit\"; meta_bits = 6"), "");
    use Global::*;
    let all = [
        Identity,
        Version,
        Inputs,
        Outputs,
        Classes,
        DataWidth,
        UnitBytes,
        Units,
        InputUnits,
        MaxFrameBytes,
        Modes,
        Free,
    ];
    let values = all.map(|which| Register::Global(which).read(&mut Host::new(&mut bench, ALL)).unwrap());
    assert_eq!(values, [0x5348_4246, 1, 3, 2, 5, 64, 96, 77, 9, 500, 0x630, 68]);
}

#[test]
fn addresses_are_as_released() {
    let registers =
        [Register::Global(Global::Free), Register::Input(2, PerInput::Bad), Register::Queue(255, PerQueue::Evicted)];
    assert_eq!(registers.map(Register::address), [0x2c, 0x1110, 0x9fb8]);
}

#[test]
fn an_access_that_means_nothing_is_an_error_and_changes_nothing() {
    let mut bench = bench("outputs = 2; units = 20", "max = 9");
    let mut host = Host::new(&mut bench, ALL);
    for nowhere in [0x30, 0x80, 0x1038, 0x1100, 0x2040, 0x2100, 0xfffc] {
        assert_eq!((host.read(nowhere), host.write(nowhere, 1)), (Err(SlaveError), Err(SlaveError)), "{nowhere:#x}");
    }
    assert_eq!(Register::Global(Global::Units).write(&mut host, 1), Err(SlaveError));
    assert_eq!(
        (host.set(0, PerQueue::Occupancy, 1), host.set(0, PerQueue::Alpha, 16)),
        (Err(SlaveError), Err(SlaveError))
    );
    host.strobes = 1;
    assert_eq!(host.set(0, PerQueue::Max, 1), Err(SlaveError));
    assert_eq!((host.get(0, PerQueue::Max), host.get(0, PerQueue::Alpha)), (9, 0));
}

#[test]
fn limits_that_are_written_act_exactly_like_limits_that_are_built_in() {
    let (shape, mut bench) = ("outputs = 3; units = 90", bench("outputs = 3; units = 90", "min = 30"));
    let alphas = (-7..=7).map(|shift| format!("alpha = {:?}; min = [0, 2, 7]", 2_f64.powi(shift)));
    for policy in alphas.chain(["", "max = [5, 50, 0]", "threshold = [90, 40, 20]; min = [1, 0, 9]"].map(String::from))
    {
        let wanted = design(shape, &policy);
        Host::new(&mut bench, ALL).set_limits(&wanted);
        fill_exactly_as_the_rule_says(&wanted, &mut bench, 1);
    }
}

#[test]
fn a_limit_below_what_the_queue_holds_loses_no_stored_frame() {
    let mut bench = bench("outputs = 2; units = 20", "");
    assert_eq!(fill(&mut bench, 0, 12, 64), 12);
    Host::new(&mut bench, 0).set(0, PerQueue::Max, 3).unwrap();
    assert_eq!(fill(&mut bench, 0, 1, 64), 0);
    assert_eq!(drain(&mut bench).len(), 12);
    assert_eq!((fill(&mut bench, 0, 9, 64), fill(&mut bench, 1, 20, 64)), (3, 17));
}

#[test]
fn minima_that_exceed_the_buffer_cannot_overflow_it() {
    let mut bench = bench("outputs = 3; units = 20", "");
    (0..3).for_each(|queue| Host::new(&mut bench, 0).set(queue, PerQueue::Min, 15).unwrap());
    assert_eq!([0, 1, 2].map(|queue| fill(&mut bench, queue, 20, 64)), [15, 5, 0]);
    assert_eq!(drain(&mut bench).len(), 20);
}

#[test]
fn the_counters_and_peaks_tell_what_the_ports_did() {
    let mut bench = bench("outputs = 3; units = 20; max_frame_bytes = 200", "min = [0, 2, 0]; max = 7");
    let mut bad = Frame::new(0, 9);
    bad.bad = true;
    for (copies, frame) in [Frame::new(0, 0), bad, Frame::new(0, 201), Frame::new(3, 9)].into_iter().enumerate() {
        (0..=copies).for_each(|_| bench.send(2, frame));
    }
    assert_eq!(fill(&mut bench, 1, 8, 128), 3);
    let mut host = Host::new(&mut bench, 0);
    assert_eq!((host.get(1, PerQueue::Occupancy), Register::Global(Global::Free).read(&mut host)), (6, Ok(14)));
    drain(&mut bench);

    let mut host = Host::new(&mut bench, ALL);
    let queue = [
        PerQueue::Occupancy,
        PerQueue::Peak,
        PerQueue::PeakShared,
        PerQueue::Admitted,
        PerQueue::Sent,
        PerQueue::Refused,
    ];
    assert_eq!(queue.map(|which| host.get(1, which)), [0, 7, 5, 3, 3, 5]);
    let causes = [PerInput::Refused, PerInput::Empty, PerInput::Bad, PerInput::Oversize, PerInput::NoSuchQueue];
    let drops = [0, 2].map(|input| causes.map(|cause| Register::Input(input, cause).read(&mut host).unwrap()));
    assert_eq!(drops, [[5, 0, 0, 0, 0], [0, 1, 2, 3, 4]]);
    queue[1..].iter().for_each(|&which| host.set(1, which, 0).unwrap());
    assert_eq!(queue.map(|which| host.get(1, which)), [0; 6]);
}

#[test]
fn a_flush_empties_a_queue_behind_a_stalled_output_and_spares_later_frames() {
    let mut bench = bench("outputs = 2; units = 40", "");
    assert_eq!((fill(&mut bench, 0, 10, 150), fill(&mut bench, 1, 2, 64)), (10, 2));
    let mut host = Host::new(&mut bench, 0);
    host.set(0, PerQueue::Flush, 1).unwrap();
    host.bench.send(0, Frame::new(0, 7));
    while host.get(0, PerQueue::Flush) > 0 {}
    run(host.bench, 30, 0);
    assert_eq!([PerQueue::Evicted, PerQueue::Occupancy].map(|which| host.get(0, which)), [9, 3 + 1]);
    let mut left: Vec<_> = drain(&mut bench).iter().map(|(sent, _)| sent.frame.bytes).collect();
    left.sort_unstable();
    assert_eq!(left, [7, 64, 64, 150]);
    assert_eq!(fill(&mut bench, 1, 41, 64), 40);
}

#[test]
fn wait_mode_refuses_the_writes_under_which_a_frame_could_wait_for_ever() {
    let mut bench = bench("outputs = 2; units = 20; when_full = \"wait\"; max_frame_bytes = 320", "");
    let mut host = Host::new(&mut bench, ALL);
    use PerQueue::{Alpha, Max, Min, Threshold};
    for (which, refused, accepted) in [(Max, 4, 5), (Threshold, 19, 20), (Min, 16, 15), (Min, 21, 0), (Alpha, 6, 7)] {
        let before = host.get(0, which);
        assert_eq!((host.set(0, which, refused), host.get(0, which)), (Err(SlaveError), before), "{which:?}");
        assert_eq!((host.set(0, which, accepted), host.get(0, which)), (Ok(()), accepted as u64), "{which:?}");
    }
    // Queue 0 now has alpha = 1/2, and needs a pool of 13 for its five units.
    assert_eq!((host.set(1, Min, 8), host.set(1, Min, 7)), (Err(SlaveError), Ok(())));
    bench.send(0, Frame::new(0, 320));
    assert_eq!(reports(&drain(&mut bench)), [None::<DropCause>]);
}

#[test]
fn push_out_takes_no_limits_and_arrival_order_no_flush() {
    let mut push_out = bench("outputs = 2; units = 20", "push_out = true");
    assert_eq!(Host::new(&mut push_out, ALL).set(0, PerQueue::Max, 5), Err(SlaveError));
    let mut in_order = bench("outputs = 1; classes = 2; scheduler = \"arrival-order\"; units = 20", "");
    assert_eq!(Host::new(&mut in_order, ALL).set(0, PerQueue::Flush, 1), Err(SlaveError));
}
