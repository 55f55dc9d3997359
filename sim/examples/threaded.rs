//! Runs a design's core in RustHDL's own threaded `Simulation`, which `bench/simulation` times the engines against.
//!
//! One test bench thread drives every port, and checks nothing, which is the least that this simulator can be asked.

use std::error::Error;

use rust_hdl_core::prelude::*;
use sharebuf_hdl::{Core, Num, Word};
use sharebuf_spec::Design;

const FRAME_BEATS: u64 = 16;

#[derive(LogicBlock)]
struct Holder {
    clock: Signal<In, Clock>,
    core: Core,
}

impl Logic for Holder {
    fn update(&mut self) {
        self.core.clock.next = self.clock.val();
    }

    fn connect(&mut self) {
        self.core.clock.connect();
        self.core.reset.connect();
        self.core.inputs.iter_mut().for_each(logic::LogicJoin::join_connect);
        self.core.outputs.iter_mut().for_each(logic::LogicJoin::join_connect);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, file, cycles] = &Vec::from_iter(std::env::args())[..] else { return Err("give FILE and CYCLES".into()) };
    let cycles: u64 = cycles.parse()?;
    let mut holder = Holder { clock: Signal::default(), core: Core::new(&Design::load(file)?)? };
    holder.clock.connect();
    holder.connect_all();

    let mut simulation = Simulation::new();
    simulation.add_clock(5, |holder: &mut Box<Holder>| holder.clock.next = !holder.clock.val());
    simulation.add_testbench(move |mut bench: Sim<Holder>| {
        let mut holder = bench.init()?;
        let (outputs, mut sent, mut received) = (holder.core.outputs.len(), vec![0; holder.core.inputs.len()], 0);
        for cycle in 0..cycles {
            for (index, (port, sent)) in holder.core.inputs.iter_mut().zip(&mut sent).enumerate() {
                (port.tvalid.next, port.tlast.next) = (true, *sent % FRAME_BEATS == FRAME_BEATS - 1);
                (port.tdata.next, port.tkeep.next) = (Word::from_bytes(&[cycle as u8]), Num(u64::MAX));
                port.tdest.next = ((index + (*sent / FRAME_BEATS) as usize) % outputs).into();
                *sent += u64::from(port.tready.val());
            }
            for port in &mut holder.core.outputs {
                port.tready.next = true;
                received += u64::from(port.tvalid.val());
            }
            holder = bench.wait(10, holder)?;
        }
        println!("{received}");
        bench.done(holder)
    });
    simulation.run(Box::new(holder), 10 * cycles + 100).map_err(|error| format!("{error:?}").into())
}
