//! The self-test's registers, from the host's side of FrontPanel.

use rust_hdl_ok_core::frontpanel::OkHandle;

use crate::Result;
use crate::top::{ADDRESS, COMMAND, DATA_HIGH, DATA_LOW, STATUS, VALUE_HIGH, VALUE_LOW};

/// An access takes microseconds, and a look about a millisecond.
const MOST_LOOKS: usize = 1000;

/// The status has no bits from this one up. A board that has gone can read as all ones.
const NO_STATUS: u8 = 1 << 5;

pub struct Board {
    handle: OkHandle,
    /// Of the last access. The board starts one when the tag changes, and shows the tag when it has ended.
    tag: u8,
}

impl Board {
    pub fn open(serial: Option<&str>) -> Result<Self> {
        let handle = OkHandle::new();
        handle.open_with_serial(serial.unwrap_or_default()).map_err(|error| {
            let which = serial.map(|serial| format!(" with the serial number {serial}")).unwrap_or_default();
            format!(
                "cannot open a board{which} (FrontPanel error {}); plug it in, close any other program that uses it, \
                 and install the SDK's udev rules",
                error.code
            )
        })?;
        let model = handle.get_board_model();
        if !model.contains("6010") {
            return Err(format!("the board is a {model}; give the serial number of an XEM6010").into());
        }
        handle.update_wire_outs();
        let tag = handle.get_wire_out(STATUS.into()) as u8;
        Ok(Self { handle, tag })
    }

    pub fn configure(&self, file: &str) -> Result<()> {
        let failed = |code| format!("the board did not take {file} (FrontPanel error {code}); it must have an LX45");
        Ok(self.handle.configure_fpga(file).map_err(|error| failed(error.code))?)
    }

    /// Writes `data` or, with none, reads. Gives the self-test's status and the word read.
    pub fn access(&mut self, address: u16, data: Option<u32>) -> Result<(u8, u32)> {
        self.tag = self.tag.wrapping_add(1);
        let (command, data) = (u16::from_le_bytes([self.tag, data.is_some().into()]), data.unwrap_or(0));
        let wires = [(COMMAND, command), (ADDRESS, address), (DATA_LOW, data as u16), (DATA_HIGH, (data >> 16) as u16)];
        for (wire, value) in wires {
            self.handle.set_wire_in(wire.into(), value);
        }
        let wire = |wire: u8| self.handle.get_wire_out(wire.into());
        for _ in 0..MOST_LOOKS {
            // The library's wrapper reports no failure of these two, and the same wires again start nothing new.
            self.handle.update_wire_ins();
            self.handle.update_wire_outs();
            let [tag, status] = wire(STATUS).to_le_bytes();
            if tag == self.tag && status < NO_STATUS {
                return Ok((status, u32::from(wire(VALUE_HIGH)) << 16 | u32::from(wire(VALUE_LOW))));
            }
        }
        Err("the board does not answer; check its cable, and load the self-test with `sharebuf board flash`".into())
    }
}
