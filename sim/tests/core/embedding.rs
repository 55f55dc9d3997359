//! The core inside a design made of stock RustHDL.

use rust_hdl_core::prelude::*;
use sharebuf_hdl::Core;

use crate::harness::design;

/// Sends a one-byte frame whenever `send` is high.
#[derive(LogicBlock)]
struct Holder {
    clock: Signal<In, Clock>,
    send: Signal<In, Bit>,
    received: Signal<Out, Bit>,
    core: Core,
}

impl Logic for Holder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, core);
        self.core.reset.next = false;
        self.core.inputs[0].tdata.next = self.core.outputs[0].tdata.val();
        self.core.inputs[0].tkeep.next = 1.into();
        self.core.inputs[0].tvalid.next = self.send.val();
        self.core.inputs[0].tlast.next = true;
        self.core.inputs[0].tdest.next = 0.into();
        self.core.inputs[0].tuser.next = 0.into();
        self.core.outputs[0].tready.next = true;
        self.received.next = self.core.outputs[0].tvalid.val();
    }
}

#[test]
fn rusthdl_simulates_checks_and_exports_a_design_that_holds_the_core() {
    let core = Core::new(&design("outputs = 1; units = 4", "")).unwrap();
    let mut holder = Holder { clock: Signal::default(), send: Signal::default(), received: Signal::default(), core };
    holder.connect_all();
    let mut received = 0;
    for cycle in 0..100 {
        holder.send.next = [3, 30, 50].contains(&cycle);
        for level in [false, true] {
            holder.clock.next = level.into();
            assert!(simulate(&mut holder, 10));
        }
        received += usize::from(holder.received.val());
    }
    assert_eq!(received, 3);
    assert!(generate_verilog(&holder).contains("module top$core$store$memory$banks$3("));
}
