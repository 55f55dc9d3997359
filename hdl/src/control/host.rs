//! The registers from the other end of the bus.

use super::map::{
    ACCOUNT_BANKS, BANK_BYTES, Entry, Global, INPUT_BANKS, Kind, PerAccount, PerInput, PerQueue, QUEUE_BANKS,
};

/// Whatever reaches the core's AXI4-Lite port: a simulation, a serial link, a memory map.
pub trait Bus {
    /// A refusal by the core, or a failure on the way.
    type Error;

    /// Reads the word at a byte address.
    fn read(&mut self, address: u32) -> Result<u32, Self::Error>;

    /// Writes the word at a byte address.
    fn write(&mut self, address: u32, value: u32) -> Result<(), Self::Error>;
}

/// One register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Register {
    /// Of the whole core.
    Global(Global),
    /// Of the input with this number.
    Input(usize, PerInput),
    /// Of the queue with this number.
    Queue(usize, PerQueue),
    /// Of the account with this number: input × classes + class.
    Account(usize, PerAccount),
}

impl Register {
    fn locate(self) -> (usize, &'static Entry) {
        match self {
            Self::Global(which) => (0, &Global::ENTRIES[which as usize]),
            Self::Input(input, which) => (INPUT_BANKS + input * BANK_BYTES, &PerInput::ENTRIES[which as usize]),
            Self::Queue(queue, which) => (QUEUE_BANKS + queue * BANK_BYTES, &PerQueue::ENTRIES[which as usize]),
            Self::Account(account, which) => {
                (ACCOUNT_BANKS + account * BANK_BYTES, &PerAccount::ENTRIES[which as usize])
            }
        }
    }

    /// Its byte address.
    pub fn address(self) -> u32 {
        let (bank, entry) = self.locate();
        (bank + entry.offset) as u32
    }

    /// Its value; for a counter, both words as they were at one moment.
    pub fn read<B: Bus>(self, bus: &mut B) -> Result<u64, B::Error> {
        let low = bus.read(self.address())?;
        let high = if self.locate().1.kind == Kind::Counter { bus.read(self.address() + 4)? } else { 0 };
        Ok(u64::from(high) << 32 | u64::from(low))
    }

    /// Writes it.
    pub fn write<B: Bus>(self, bus: &mut B, value: u32) -> Result<(), B::Error> {
        bus.write(self.address(), value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn manual_table() -> String {
        let banks = [
            (Global::ENTRIES, 0, String::new()),
            (PerInput::ENTRIES, INPUT_BANKS, format!(" + {BANK_BYTES:#x} × input")),
            (PerQueue::ENTRIES, QUEUE_BANKS, format!(" + {BANK_BYTES:#x} × queue")),
            (PerAccount::ENTRIES, ACCOUNT_BANKS, format!(" + {BANK_BYTES:#x} × account")),
        ];
        let mut table = "| Address | Name | Access | Meaning |\n|---|---|---|---|\n".to_owned();
        for (entries, start, stride) in banks {
            for Entry { name, offset, kind, meaning, .. } in entries {
                let access = match kind {
                    Kind::Read => "read",
                    Kind::Write => "read, write",
                    Kind::Counter | Kind::HighWord => "counter",
                };
                table += &format!("| {:#06x}{stride} | `{name}` | {access} | {meaning} |\n", start + offset);
            }
        }
        table
    }

    #[test]
    fn the_manual_holds_the_table_that_the_description_gives() {
        let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/registers.md")).unwrap();
        assert!(manual.replace('\r', "").contains(&manual_table()), "docs/registers.md needs:\n{}", manual_table());
    }
}
