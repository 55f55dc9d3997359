//! The file that describes a board.

use serde::Deserialize;

use crate::SelfTest;
use crate::estimate::Family;
use crate::link::DEFAULT_BAUD;
use crate::selftest::{Pins, TOP, Wiring, verilog};

/// A UART's two ends may differ by about 5% in all, and the other end needs some of that.
const MOST_BAUD_ERROR: f64 = 0.02;
const LEAST_BIT_CYCLES: usize = 8;

/// Every name in it is plain, so that it stays a name in a script or a constraint.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Description {
    pub name: String,
    #[serde(deserialize_with = "family")]
    pub family: Family,
    pub device: String,
    pub package: Option<String>,
    /// openFPGALoader's name for the board.
    pub loader: Option<String>,
    pub clock_mhz: f64,
    #[serde(default = "one")]
    pub clock_divide: usize,
    /// `None` for FrontPanel, whose pins are its own affair.
    #[serde(rename = "pins")]
    pub serial: Option<Serial>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Serial {
    clock: String,
    rx: String,
    tx: String,
    #[serde(default = "default_baud")]
    pub baud: u32,
    /// These four start with `!` if they are active low.
    reset: Option<String>,
    alive: String,
    running: String,
    fault: String,
    #[serde(default)]
    high: Vec<String>,
}

/// A port of the top module, and where it is.
pub(super) struct Pin<'a> {
    pub port: String,
    pub site: &'a str,
    /// For an input that may float: whether it rests high.
    pub rests_high: Option<bool>,
}

fn family<'de, D: serde::Deserializer<'de>>(text: D) -> Result<Family, D::Error> {
    String::deserialize(text)?.parse().map_err(serde::de::Error::custom)
}

fn one() -> usize {
    1
}

fn default_baud() -> u32 {
    DEFAULT_BAUD
}

impl Description {
    pub fn parse(text: &str) -> Result<Self, String> {
        let board: Self = toml::from_str(text).map_err(|error| error.to_string())?;
        let pins = board.serial.iter().flat_map(Serial::pins).collect::<Vec<_>>();
        let names = [&board.name, &board.device].into_iter().chain(&board.package).chain(&board.loader);
        for name in names.map(String::as_str).chain(pins.iter().map(|pin| pin.site)) {
            let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
            if !name.starts_with(|letter: char| letter.is_ascii_alphanumeric()) || !name.chars().all(is_plain) {
                return Err(format!("{name:?} is not a name; use letters and digits, with `-` or `_` between them"));
            }
        }
        for (index, pin) in pins.iter().enumerate() {
            if let Some(other) = pins[..index].iter().find(|other| other.site.eq_ignore_ascii_case(pin.site)) {
                return Err(format!("`{}` and `{}` are both on pin {}", other.port, pin.port, pin.site));
            }
        }
        if !(0.1..=1000.0).contains(&board.clock_mhz) {
            return Err("`clock_mhz` must be from 0.1 to 1000".into());
        }
        if !board.clock_divide.is_power_of_two() || board.clock_divide > 256 {
            return Err("`clock_divide` must be a power of two from 1 to 256".into());
        }
        match (&board.serial, board.family) {
            (None, Family::Xc6s) if board.device == "xc6slx45" && board.clock_divide == 1 => Ok(()),
            (_, Family::Xc6s) => Err("the only Spartan-6 board is `xem6010`, as it stands".to_owned()),
            (None, _) => Err("it has no [pins]".to_owned()),
            (_, Family::Ice40 | Family::Ecp5) if board.package.is_none() => Err("it has no `package`".to_owned()),
            (Some(serial), _) => board.check_baud(serial),
        }?;
        Ok(board)
    }

    fn check_baud(&self, serial: &Serial) -> Result<(), String> {
        let (cycles, mhz) = (self.bit_cycles(serial), self.clock_mhz());
        let error = (mhz * 1e6 / cycles as f64 / f64::from(serial.baud) - 1.0).abs();
        if serial.baud >= 9600 && cycles >= LEAST_BIT_CYCLES && error <= MOST_BAUD_ERROR {
            return Ok(());
        }
        Err(format!(
            "a clock of {mhz} MHz cannot make {} baud; in [pins] give a `baud` of 9600 or more whose bit is within 2% of \
             {LEAST_BIT_CYCLES} or more whole cycles, such as 115200",
            serial.baud
        ))
    }

    pub fn clock_mhz(&self) -> f64 {
        self.clock_mhz / self.clock_divide as f64
    }

    pub fn bitstream(&self) -> String {
        format!("{TOP}.{}", if self.family == Family::Ice40 { "bin" } else { "bit" })
    }

    pub fn clock_hz(&self) -> usize {
        (self.clock_mhz() * 1e6) as usize
    }

    fn bit_cycles(&self, serial: &Serial) -> usize {
        (self.clock_mhz() * 1e6 / f64::from(serial.baud)).round() as usize
    }

    /// The top module, with the ports that [`Serial::pins`] names.
    pub fn verilog(&self, serial: &Serial, test: &SelfTest) -> String {
        let wiring = Wiring {
            clock_hz: self.clock_hz(),
            divide: self.clock_divide,
            bit_cycles: self.bit_cycles(serial),
            reset_is_low: serial.reset.as_deref().map(is_low),
            leds_are_low: [&serial.alive, &serial.running, &serial.fault].map(|pin| is_low(pin)),
            high_pins: serial.high.len(),
        };
        verilog(&Pins::new(test, &wiring))
    }
}

impl Serial {
    pub fn pins(&self) -> Vec<Pin<'_>> {
        let pin = |port: &str, site, rests_high| Pin { port: port.to_owned(), site, rests_high };
        let mut pins =
            vec![pin("clock", &self.clock, None), pin("rx", &self.rx, Some(true)), pin("tx", &self.tx, None)];
        pins.extend(self.reset.iter().map(|reset| pin("reset_0", site(reset), Some(is_low(reset)))));
        let leds = [("alive", &self.alive), ("running", &self.running), ("fault", &self.fault)];
        pins.extend(leds.map(|(port, led)| pin(port, site(led), None)));
        pins.extend(self.high.iter().enumerate().map(|(index, site)| pin(&format!("high_{index}"), site, None)));
        pins
    }
}

fn is_low(pin: &str) -> bool {
    pin.starts_with('!')
}

fn site(pin: &str) -> &str {
    pin.strip_prefix('!').unwrap_or(pin)
}
