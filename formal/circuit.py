"""An exported core and its checks as one circuit of gates, made by Yosys."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from binding import binding
from tools import ToolError, run

HERE = Path(__file__).resolve().parent
KINDS = ("promise", "lemma", "cover")
YOSYS_SECONDS = 300

# FPGA families differ on a read of the address that is being written, so here it gives any value.
RAM_PORTS = re.compile(
    r"(?P<start>^ +(if \((?P<write>\S+)\) )?(?P<cells>\w+)\[(?P<write_at>\S+)\] <= \S+;\n"
    r"( +end\n\n +always .*\n)?.* <= )"
    r"(?P<cell>(?P=cells)\[(?P<read_at>\S+)\]);$",
    re.MULTILINE,
)

# Every X in the core becomes any value. Each inner signal becomes a port, so a probe with a wrong path is an error.
SCRIPT = """
read_verilog -formal core.v
hierarchy -top {top}
proc -norom -noopt
opt_expr t:$meminit_v2
memory_collect
memory_map
setundef -undriven -anyseq
flatten
expose {top}/w:*.* {top}/w:$* %d
read_verilog -sv -formal -I. -Iproperties properties/handshake.sv properties/{properties}
hierarchy -top proof
proc -norom -noopt
flatten
expose a:check
select -write promise.txt a:check=promise
select -write lemma.txt a:check=lemma
select -write cover.txt a:check=cover
opt_clean
check -assert
setundef -anyseq
opt_expr t:$div t:$mod t:$mul
wreduce
techmap
opt_clean
write_blif circuit.blif
"""


ANY = "2"


def in_source_order(checks: Collection[str]) -> list[str]:
    """A check's proof may lean on those before it, so their order is the author's."""

    def expanded(file: str) -> str:
        text = (HERE / file).read_text()
        return re.sub(r'`include "(?!binding)(.+)"', lambda include: expanded(include[1]), text)

    source = "".join(expanded(file.name) for file in sorted(HERE.glob("*.sv")))

    def place(check: str) -> tuple[int, list[int], str]:
        indices = [int(index) for index in re.findall(r"\[(\d+)\]", check)]
        return source.index(f"({check.rpartition('.')[2]},"), indices, check

    return sorted(checks, key=place)


class Gate(NamedTuple):
    """High if its inputs match any of the patterns, each a string of 0, 1 and -."""

    inputs: list[str]
    patterns: list[str]


class Register(NamedTuple):
    source: str
    # At power-up: "0", "1" or ANY.
    initial: str


@dataclass(frozen=True)
class Circuit:
    """A netlist, by the names of its signals.

    A promise's or a lemma's signal is high when it is broken, and a cover's when it is reached.
    """

    inputs: set[str]
    registers: dict[str, Register]
    gates: dict[str, Gate]
    # Each one's kind.
    checks: dict[str, str]

    def named(self, *kinds: str) -> list[str]:
        return [name for name, kind in self.checks.items() if kind in kinds]

    @classmethod
    def read(cls, folder: Path) -> "Circuit":
        kinds = {name: kind for kind in KINDS for name in (folder / f"{kind}.txt").read_text().replace("proof/", "").split()}
        circuit = cls(set(), {}, {}, {name: kinds[name] for name in in_source_order(kinds)})
        patterns: list[str] = []
        for line in (folder / "circuit.blif").read_text().splitlines():
            match line.split():
                case [".names", *inputs, output]:
                    patterns = []
                    circuit.gates[output] = Gate(inputs, patterns)
                case [".latch", source, output, "re", _, initial]:
                    circuit.registers[output] = Register(source, initial)
                case [".subckt", "$anyseq", *pins]:
                    circuit.inputs.update(pin.partition("=")[2] for pin in pins)
                case [] | ["#" | ".model" | ".inputs" | ".outputs" | ".end", *_]:
                    pass
                case [*pattern, "1"] if not line.startswith("."):
                    patterns.append("".join(pattern))
                case _:
                    raise ToolError(f"Yosys left something that is neither a gate nor a register: {line[:200]}")
        # BLIF would read an X as 0.
        circuit.gates.pop("$undef")
        circuit.inputs.add("$undef")
        return circuit

    def blif(self, outputs: list[str]) -> str:
        """All that `outputs` depend on. ABC would take a signal with no driver as 0, so that is an error here."""
        inputs, lines = [], []
        seen, pending = set(outputs), list(outputs)
        while pending:
            signal = pending.pop()
            if signal in self.gates:
                sources, patterns = self.gates[signal]
                lines += [" ".join([".names", *sources, signal]), *(f"{pattern} 1".lstrip() for pattern in patterns)]
            elif signal in self.registers:
                source, initial = self.registers[signal]
                sources = [source]
                lines.append(f".latch {source} {signal} {initial}")
            elif signal in self.inputs:
                sources = []
                inputs.append(signal)
            else:
                raise ToolError(f"nothing drives {signal}")
            pending += [source for source in dict.fromkeys(sources) if source not in seen]
            seen.update(sources)
        return "\n".join([".model proof", f".inputs {' '.join(inputs)}", f".outputs {' '.join(outputs)}", *lines, ".end\n"])


def any_on_clash(ram: re.Match[str]) -> str:
    return f"{ram['start']}{ram['write'] or 1} && {ram['write_at']} == {ram['read_at']} ? $anyseq : {ram['cell']};"


def build(verilog: str, properties: str, sections: Collection[str], size: dict[str, int], folder: Path) -> Circuit:
    """Joins the export to the file `properties`, with those sections of the probes."""
    module = re.search(r"^module (\w+) \(", verilog, re.MULTILINE)
    core, rams = RAM_PORTS.subn(any_on_clash, verilog)
    if not module or not rams or rams != verilog.count("(* no_rw_check *)"):
        raise ToolError("the Verilog is not what `sharebuf export` writes")
    (folder / "core.v").write_text(core)
    (folder / "binding.vh").write_text(binding(verilog, module[1], sections, size))
    (folder / "circuit.ys").write_text(SCRIPT.format(top=module[1], properties=properties))
    # Yosys's scripts cannot quote every path.
    (folder / "properties").unlink(missing_ok=True)
    (folder / "properties").symlink_to(HERE)
    run(["yosys", "-q", "-e", "Resizing|implicitly declared", "circuit.ys"], folder, YOSYS_SECONDS)
    return Circuit.read(folder)
