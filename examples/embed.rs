//! Holds the core in another RustHDL design: a mailbox that passes single bytes from two senders to one reader.
//!
//! Run it with `cargo run --example embed`. It needs the crates `sharebuf-spec`, `sharebuf-hdl` and `rust-hdl-core`.

use std::error::Error;

use rust_hdl_core::prelude::*;
use sharebuf_hdl::{Core, Wire, Word};
use sharebuf_spec::Design;

const DESIGN: &str = "[buffer]\ninputs = 2\noutputs = 1\ndata_width = 8\nunit_bytes = 4\nunits = 8";

/// Each press of a button posts `letter` as a one-byte frame.
#[derive(LogicBlock)]
struct Mailbox {
    clock: Signal<In, Clock>,
    reset: Signal<In, Bit>,
    button_a: Signal<In, Bit>,
    button_b: Signal<In, Bit>,
    /// The core's data is a `Word`, whose width is set at run time.
    letter: Wire<In, Word>,
    /// While this is low, the mail waits in the buffer.
    reading: Signal<In, Bit>,
    core: Core,
}

impl Logic for Mailbox {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, core);
        self.core.reset.next = self.reset.val();
        for i in 0..2 {
            self.core.inputs[i].tdata.next = self.letter.val();
            self.core.inputs[i].tkeep.next = 1.into();
            self.core.inputs[i].tlast.next = true;
            self.core.inputs[i].tdest.next = 0.into();
            self.core.inputs[i].tuser.next = 0.into();
        }
        self.core.inputs[0].tvalid.next = self.button_a.val();
        self.core.inputs[1].tvalid.next = self.button_b.val();
        self.core.outputs[0].tready.next = self.reading.val();
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut mailbox = Mailbox {
        clock: Signal::default(),
        reset: Signal::default(),
        button_a: Signal::default(),
        button_b: Signal::default(),
        letter: Wire::new(8),
        reading: Signal::default(),
        core: Core::new(&Design::parse(DESIGN)?)?,
    };
    mailbox.connect_all();

    let mut mail = String::new();
    for cycle in 0..200 {
        mailbox.button_a.next = [10, 70].contains(&cycle);
        mailbox.button_b.next = [30, 50].contains(&cycle);
        mailbox.letter.next = Word::from_bytes(&[b"mail"[cycle / 20 % 4]]);
        mailbox.reading.next = cycle >= 100;
        let output = &mailbox.core.outputs[0];
        if cycle >= 100 && output.tvalid.val() {
            mail.push(output.tdata.val().to_bytes()[0].into());
        }
        for level in [false, true] {
            mailbox.clock.next = level.into();
            assert!(simulate(&mut mailbox, 10), "the logic settles");
        }
    }
    println!("the reader got: {mail}");
    println!("the whole design is {} lines of Verilog", generate_verilog(&mailbox).lines().count());
    Ok(())
}
