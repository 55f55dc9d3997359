//! The register map for software and for register tools, from the description that the decoders are built from.

use sharebuf_spec::Design;

use super::companions::notice;
use crate::control::{Global, PerAccount, PerInput, PerQueue, Register};

/// One kind of bank, and how many of it a design has.
struct Bank {
    /// What each is for. `None` for the core's one bank.
    each: Option<&'static str>,
    start: usize,
    count: usize,
    words: Vec<Word>,
}

/// One address of a bank. A counter has two.
struct Word {
    name: String,
    offset: usize,
    access: Access,
    meaning: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Read,
    Write,
    /// Any write clears it.
    Clear,
}

fn banks(design: &Design) -> Vec<Bank> {
    let has_accounts = design.buffer.pauses() || !design.policy.input.is_empty();
    let kinds = [
        (None, 0, 1, Global::ENTRIES),
        (Some("input"), PerInput::FIRST_BANK, design.buffer.inputs, PerInput::ENTRIES),
        (Some("queue"), PerQueue::FIRST_BANK, design.buffer.queues(), PerQueue::ENTRIES),
        (
            Some("account"),
            PerAccount::FIRST_BANK,
            usize::from(has_accounts) * design.buffer.accounts(),
            PerAccount::ENTRIES,
        ),
    ];
    let banks = kinds.into_iter().filter(|kind| kind.2 > 0).map(|(each, start, count, entries)| {
        let mut words = Vec::new();
        for entry in entries.iter().filter(|entry| entry.is_in(design)) {
            // Older compilers take only ASCII.
            let meaning = entry.meaning.replace('`', "").replace('−', "-").replace('"', "'");
            let mut add = |ending: &str, after: usize, access: Access, meaning: String| {
                words.push(Word {
                    name: format!("{}{ending}", entry.name),
                    offset: entry.offset + after,
                    access,
                    meaning,
                });
            };
            if entry.is_counter() {
                add("_low", 0, Access::Clear, format!("{meaning}. Read this word first; any write clears the count"));
                add("_high", 4, Access::Read, "The rest of that count, as it was when its low word was read".into());
            } else {
                add("", 0, if entry.is_writable() { Access::Write } else { Access::Read }, meaning);
            }
        }
        Bank { each, start, count, words }
    });
    banks.collect()
}

/// What the core's word at `offset` holds in every design, if that is fixed.
fn constant(offset: usize) -> Option<usize> {
    let is_there = |(register, _): &(Global, usize)| Register::Global(*register).address() as usize == offset;
    Global::CONSTANTS.into_iter().find(is_there).map(|(_, value)| value)
}

pub fn c_header(design: &Design) -> String {
    let (prefix, stride) = (design.name.to_uppercase(), Global::BANK_BYTES);
    let mut text = format!(
        "/* {}\n * Each macro is a byte offset from the base of the AXI4-Lite port. Access whole 32-bit words. */\n\
         #ifndef {prefix}_SHAREBUF_H\n#define {prefix}_SHAREBUF_H\n",
        notice("The registers of", design),
    );
    for Bank { each, start, count, words } in banks(design) {
        if let Some(each) = each {
            text += &format!(
                "\n/* How many {each}s there are. */\n#define {prefix}_{}_COUNT {count}u\n",
                each.to_uppercase()
            );
        }
        for Word { name, offset, access, meaning } in words {
            let (name, address) = (name.to_uppercase(), start + offset);
            text += &format!("\n/* {meaning}.{} */\n", if access == Access::Read { " Read only." } else { "" });
            text += &match each {
                None => format!("#define {prefix}_{name} {address:#06x}u\n"),
                Some(each) => format!(
                    "#define {prefix}_{}_{name}({each}) ({address:#06x}u + {stride:#x}u * ({each}))\n",
                    each.to_uppercase()
                ),
            };
            if let Some(value) = constant(address) {
                text += &format!("#define {prefix}_{name}_VALUE {value:#x}u\n");
            }
        }
    }
    let classes = design.buffer.classes;
    for (each, what, port) in [("queue", "a queue", "output"), ("account", "an account", "input")] {
        if banks(design).iter().any(|bank| bank.each == Some(each)) {
            let name = each.to_uppercase();
            text += &format!(
                "\n/* The number of {what}. */\n#define {prefix}_{name}({port}, class_) ({classes}u * ({port}) + (class_))\n"
            );
        }
    }
    text + "\n#endif\n"
}

pub fn system_rdl(design: &Design) -> String {
    let mut text = format!(
        "// {}\n\naddrmap {}_regs {{\n    default regwidth = 32;\n",
        notice("The registers of", design),
        design.name
    );
    for Bank { each, start, count, words } in banks(design) {
        let indent = if each.is_some() { "        " } else { "    " };
        let register = |Word { name, offset, access, meaning }: &Word| {
            let reset = constant(start + offset).map(|value| format!(" = {value:#x}"));
            let access = match access {
                Access::Read if reset.is_some() => "sw = r; hw = na;",
                Access::Read => "sw = r; hw = w;",
                Access::Write => "sw = rw; hw = rw; we;",
                Access::Clear => "sw = rw; hw = rw; we; onwrite = wclr;",
            };
            format!(
                "{indent}reg {{\n{indent}    desc = \"{meaning}.\";\n{indent}    field {{ {access} }} value[31:0]{};\n\
                 {indent}}} {name} @ {offset:#04x};\n",
                reset.unwrap_or_default(),
            )
        };
        let registers: String = words.iter().map(register).collect();
        text += &match each {
            None => format!("\n{registers}"),
            Some(each) => format!(
                "\n    regfile {{\n{registers}    }} per_{each}[{count}] @ {start:#x} += {:#x};\n",
                Global::BANK_BYTES
            ),
        };
    }
    text + "};\n"
}
