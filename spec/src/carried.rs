//! Whether the core can carry a design's ports.

use crate::buffer::{Buffer, WhenFull};
use crate::calendar::Calendar;
use crate::figures::bit_rate;
use crate::port::Port;
use crate::{Design, DesignError, bounds};

const PORT_KEYS: &[&str] = &["port", "buffer.stoppable", "buffer.idle_timeout", "buffer.pause_delay"];

impl Design {
    pub(crate) fn check_own_ports(&self) -> Result<(), DesignError> {
        let buffer = &self.buffer;
        if !buffer.has_own_ports() {
            return Ok(());
        }
        for (side, ports, count) in
            [("input", buffer.input_ports(), buffer.inputs), ("output", buffer.output_ports(), buffer.outputs)]
        {
            if ports.len() != count {
                let cause = format!("[[port]] gives {}, and {side}s = {count}", ports.len());
                let (key, fix) = (format!("buffer.{side}s"), format!("leave `{side}s` out"));
                return self.refuse(&[&key], format!("the number of {side}s is given twice"), cause, fix);
            }
            for (number, port) in ports.iter().enumerate() {
                self.check_port(port, &format!("{side} {}", port.label(number)))?;
            }
        }
        if buffer.when_full == WhenFull::Wait && buffer.input_ports().iter().any(|port| !port.stoppable) {
            let (cause, fix) = ("wait mode holds an input by its tready", "use when_full = \"drop\"");
            return self.refuse(&["buffer.when_full"], "an input that is not stoppable cannot wait", cause, fix);
        }
        if Calendar::carrying(buffer, Some(buffer.unit_bytes)).is_some() {
            return Ok(());
        }
        let larger =
            Calendar::carrying(buffer, None).map(|it| buffer.unit_bytes.next_multiple_of(it.longest_row_bytes()));
        let fixes = [
            least_clock_mhz(buffer).map(|mhz| format!("clock_mhz = {mhz} or more in [buffer]")),
            larger.map(|bytes| format!("unit_bytes = {bytes}")),
        ];
        let fix = match Vec::from_iter(fixes.into_iter().flatten()).join(", or ") {
            none if none.is_empty() => "use fewer or slower ports, or give each port's line_rate".to_owned(),
            fixes => format!("use {fixes}"),
        };
        let cause = format!(
            "at {} MHz, no size of row that divides a unit of {} bytes gives every port enough turns",
            buffer.clock_mhz, buffer.unit_bytes
        );
        self.refuse(&[&["buffer.clock_mhz"], PORT_KEYS].concat(), "the core cannot carry its ports", cause, fix)
    }

    fn check_port(&self, port: &Port, called: &str) -> Result<(), DesignError> {
        let (core_mhz, width) = (self.buffer.clock_mhz, port.data_width);
        let keys = |key: &'static str| if self.buffer.ports.is_empty() { [key, "buffer"] } else { ["port", key] };
        if !width.is_power_of_two() || width > bounds::CORE_DATA_WIDTH {
            let cause = format!("{called} has {width} bits, and a width is a power of two up to 512");
            let fix = format!("use data_width = {}", width.next_power_of_two().min(bounds::CORE_DATA_WIDTH));
            return self.refuse(&keys("buffer.data_width"), "the core has no port of this width", cause, fix);
        }
        let mhz = port.clock_mhz.unwrap_or(core_mhz);
        let most = width as f64 * mhz * 1e6;
        if let Some(rate) = port.line_rate.filter(|&rate| rate > most * (1.0 + 1e-9)) {
            let cause = format!("{called} moves {} at {mhz} MHz, and its line has {}", bit_rate(most), bit_rate(rate));
            let fix = format!("use a larger data_width, or clock_mhz = {} or more", (rate / width as f64).ceil() / 1e6);
            return self.refuse(&keys("buffer.line_rate"), "a port is slower than its line", cause, fix);
        }
        // The core must be able to tell a silent frame from a slow line, across the clocks.
        let least = 32 + (8.0 * port.beat_bytes() as f64 / port.line_bytes_per_cycle(core_mhz)).ceil() as usize;
        if let Some(cycles) = port.idle_timeout.filter(|&cycles| cycles < least) {
            let cause = format!("{called} waits {cycles} cycles, and needs 32 and the time of 8 beats");
            let fix = format!("use idle_timeout = {least} or more");
            return self.refuse(&keys("buffer.idle_timeout"), "`idle_timeout` would drop good frames", cause, fix);
        }
        Ok(())
    }
}

/// The least clock for the core, to a tenth of a MHz, at which it carries its ports.
fn least_clock_mhz(buffer: &Buffer) -> Option<f64> {
    let carries = |tenths: usize| {
        let faster = Buffer { clock_mhz: tenths as f64 / 10.0, ..buffer.clone() };
        Calendar::carrying(&faster, Some(buffer.unit_bytes)).is_some()
    };
    let (mut fails, mut works) = ((10.0 * buffer.clock_mhz) as usize, 10 * *bounds::CLOCK_MHZ.end() as usize);
    carries(works).then(|| {
        while fails + 1 < works {
            let middle = fails.midpoint(works);
            *(if carries(middle) { &mut works } else { &mut fails }) = middle;
        }
        works as f64 / 10.0
    })
}
