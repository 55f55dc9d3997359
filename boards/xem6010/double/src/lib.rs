//! A test double of the FrontPanel library. Its board is the built Verilog, running in Icarus with `endpoints.v`.
//!
//! | Variable | Gives |
//! |---|---|
//! | `DOUBLE_FPGA` | A file that stands for the FPGA: configuring copies a compiled simulation there. Unset, no board is plugged in |
//! | `DOUBLE_UNPLUG_AFTER` | The updates of the wire-outs after which the cable is pulled |

#![allow(non_upper_case_globals, reason = "the names are the library's")]

use std::cell::{Cell, RefCell};
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::{env, fs};

pub const ok_ErrorCode_ok_Timeout: i32 = -2;
pub const ok_ErrorCode_ok_DataAlignmentError: i32 = -18;
pub const ok_ErrorCode_ok_InvalidParameter: i32 = -20;
const FILE_ERROR: i32 = -7;
const DEVICE_NOT_OPEN: i32 = -8;

const SERIAL: &str = "DOUBLE0001";
const WIRES: usize = 32;

#[derive(Debug, Clone)]
pub struct OkError {
    pub code: i32,
}

/// As in the library, wires are set and read in a copy on the host, and only an update reaches the board.
#[derive(Default)]
pub struct OkHandle {
    simulation: RefCell<Option<Child>>,
    ins: RefCell<[u16; WIRES]>,
    outs: RefCell<[u16; WIRES]>,
    updates: Cell<usize>,
}

fn fpga() -> Option<PathBuf> {
    env::var_os("DOUBLE_FPGA").map(PathBuf::from)
}

impl OkHandle {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn open_with_serial(&self, serial: &str) -> Result<(), OkError> {
        let fpga = fpga().filter(|_| ["", SERIAL].contains(&serial)).ok_or(OkError { code: DEVICE_NOT_OPEN })?;
        if fpga.exists() {
            let simulation =
                Command::new("vvp").arg("-n").arg(fpga).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
            self.simulation.replace(Some(simulation.expect("Icarus Verilog is installed")));
        }
        Ok(())
    }

    pub fn close(&self) {
        // Waiting closes the simulation's input, at which it ends.
        self.simulation.take().map(|mut simulation| simulation.wait());
    }

    pub fn get_board_model(&self) -> String {
        "XEM6010-LX45".into()
    }

    pub fn configure_fpga(&self, file: &str) -> Result<(), OkError> {
        let fpga = fpga().ok_or(OkError { code: DEVICE_NOT_OPEN })?;
        fs::copy(file, fpga).map(drop).map_err(|_| OkError { code: FILE_ERROR })
    }

    pub fn set_wire_in(&self, address: i32, value: u16) {
        self.ins.borrow_mut()[address as usize] = value;
    }

    pub fn get_wire_out(&self, address: i32) -> u16 {
        self.outs.borrow()[address as usize - WIRES]
    }

    pub fn update_wire_ins(&self) {
        let wires = self.ins.borrow().iter().rev().map(|wire| format!("{wire:04x}")).collect::<String>();
        self.exchange(&format!("1 {wires}\n"));
    }

    pub fn update_wire_outs(&self) {
        self.updates.set(self.updates.get() + 1);
        if env::var("DOUBLE_UNPLUG_AFTER").is_ok_and(|count| count == self.updates.get().to_string()) {
            self.close();
        }
        let wires = self.exchange("0 0\n").unwrap_or_else(|| "ffff".repeat(WIRES));
        for (index, wire) in self.outs.borrow_mut().iter_mut().rev().enumerate() {
            // A wire that the simulation does not know is as good as any value.
            *wire = u16::from_str_radix(&wires[4 * index..][..4], 16).unwrap_or(0xffff);
        }
    }

    /// `None` with no board, or an empty one.
    fn exchange(&self, line: &str) -> Option<String> {
        let (mut simulation, mut answer) = (self.simulation.borrow_mut(), String::new());
        let simulation = simulation.as_mut()?;
        simulation.stdin.as_mut()?.write_all(line.as_bytes()).ok()?;
        BufReader::new(simulation.stdout.as_mut()?).read_line(&mut answer).ok().filter(|&bytes| bytes > 4 * WIRES)?;
        Some(answer)
    }
}

impl Drop for OkHandle {
    fn drop(&mut self) {
        self.close();
    }
}

/// What rust-hdl-ok-core needs in order to compile, and sharebuf never calls.
macro_rules! never_called {
    ($(fn $name:ident($($parameter:tt)*) -> $result:ty;)+) => {
        $(pub fn $name($($parameter)*) -> $result {
            unreachable!("sharebuf does not call {}", stringify!($name))
        })+
    };
}

never_called! {
    fn make_u16_buffer(_: &[u8]) -> Vec<u16>;
    fn make_u32_buffer(_: &[u16]) -> Vec<u32>;
}

impl OkHandle {
    never_called! {
        fn activate_trigger_in(&self, _: i32, _: i32) -> Result<(), OkError>;
        fn get_api_version(&self) -> (i32, i32, i32);
        fn get_device_id(&self) -> String;
        fn get_firmware_version(&self) -> (i32, i32);
        fn get_serial_number(&self) -> String;
        fn get_wire_in(&self, _: i32) -> Result<u16, OkError>;
        fn is_triggered(&self, _: i32, _: i32) -> bool;
        fn read_from_block_pipe_out(&self, _: i32, _: i32, _: &mut [u8]) -> Result<(), OkError>;
        fn read_from_pipe_out(&self, _: i32, _: &mut [u8]) -> Result<(), OkError>;
        fn reset_firmware(&self, _: i32) -> ();
        fn reset_fpga(&self) -> Result<(), OkError>;
        fn update_trigger_outs(&self) -> ();
        fn write_to_block_pipe_in(&self, _: i32, _: i32, _: &[u8]) -> Result<(), OkError>;
        fn write_to_pipe_in(&self, _: i32, _: &[u8]) -> Result<(), OkError>;
    }
}
