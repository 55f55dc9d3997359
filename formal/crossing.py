"""Proves the smallest FIFO between two clocks in an exported core, with the handshake that resets it. See docs/proofs.md.

The exit status is 0 if all is proved and every cover is reached, 1 if not, and 2 if a tool gave no answer.
"""

import argparse
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from circuit import HERE, YOSYS_SECONDS, Circuit
from crossing_clocks import Clocks
from solver import Solver, answer
from tools import ToolError, run

# A search of so many steps comes first, since it names a broken promise sooner. Every cover must be reached in the second.
HUNT_STEPS, COVER_STEPS = 12, 48

SCRIPT = """
read_verilog -formal core.v
read_verilog -sv -formal -I. -Iproperties properties/crossing.sv
hierarchy -check -top proof
proc -norom -noopt
memory_collect
memory_map
flatten
expose a:check
select -write promise.txt a:check=promise
select -write lemma.txt a:check=lemma
select -write cover.txt a:check=cover
opt_clean
check -assert
setundef -anyseq
techmap
opt_clean
write_blif circuit.blif
"""


class Fifo(NamedTuple):
    module: str
    bits: int
    slots: int
    # The export, with the count that crosses as one more port of that module.
    verilog: str


def fifos(verilog: str) -> Iterator[Fifo]:
    """Those that cross between clocks and carry data."""
    for module in re.finditer(r"^module (\w+__fifo(?:_\d+)?) \(\n(.*?)^endmodule", verilog, re.MULTILINE | re.DOTALL):
        count = re.search(r"__synchroniser\w* \w+ \([^;]*\.d\((\w+)\)", module[2])
        ram = re.search(r"reg \[(\d+):0\] \w+ \[0:(\d+)\];", module[2])
        if count and ram:
            slots = int(ram[2]) + 1
            body = f"output wire [{slots.bit_length() - 1}:0] crossing_count,\n{module[2]}assign crossing_count = {count[1]};\n"
            yield Fifo(module[1], int(ram[1]) + 1, slots, verilog[: module.start(2)] + body + verilog[module.end(2) :])


def circuit_of(fifo: Fifo, to_port: bool, bits: int, folder: Path) -> Circuit:
    handshakes = re.findall(r"^module (\w+__handshake\w*) \(", fifo.verilog, re.MULTILINE)
    if len(handshakes) != 1:
        raise ToolError("the Verilog is not what `sharebuf export` writes")
    sizes = f"BITS = {fifo.bits}, PROVED_BITS = {min(bits, fifo.bits)}, TO_PORT = {int(to_port)}"
    sizes += f", SLOTS = {fifo.slots}, COUNT_BITS = {fifo.slots.bit_length()}"
    (folder / "binding.vh").write_text(f"`define FIFO {fifo.module}\n`define HANDSHAKE {handshakes[0]}\nlocalparam {sizes};\n")
    (folder / "core.v").write_text(fifo.verilog)
    (folder / "circuit.ys").write_text(SCRIPT)
    # Yosys's scripts cannot quote every path.
    (folder / "properties").symlink_to(HERE)
    run(["yosys", "-q", "-e", "Resizing|implicitly declared", "circuit.ys"], folder, YOSYS_SECONDS)
    latches = re.findall(r"^\.latch \S+ (\S+) re (\S+)", (folder / "circuit.blif").read_text(), re.MULTILINE)
    clocks = {register: clock for register, clock in latches if clock != "clk"}
    if len(set(clocks.values())) != 2:
        raise ToolError(f"{fifo.module} does not have two clocks")
    return Clocks(Circuit.read(folder), clocks).circuit


def breaks(solver: Solver, promise: str) -> dict[str, int]:
    """Visits every state that can be reached. PDR finds no invariant for the counts in minutes."""
    log = solver.ask("reach", [promise], "scorr; dc2; &get; &reachy")
    # Where simplifying has left no state, `&reachy` gives no answer.
    return solver.invariant([promise]) if "has no latches" in log else answer(log, [promise], "proved unreachable")


def prove(solver: Solver) -> bool:
    promises = solver.circuit.named("promise")
    early = solver.search("hunt", promises, HUNT_STEPS)
    for promise in early or promises:
        if broken := early or breaks(solver, promise):
            print(f"BROKEN: {promise}, in step {broken[promise]}")
            return False
        print(f"proved: {promise}", flush=True)
    for cover in solver.circuit.named("cover"):
        if not (reached := solver.search("cover", [cover], COVER_STEPS)):
            print(f"NOT REACHED: {cover}")
            return False
        print(f"reached: {cover}, in step {reached[cover]}")
    return True


def holds(fifo: Fifo, to_port: bool, bits: int, seconds: int) -> bool:
    print(f"{fifo.module}, {fifo.slots} slots of {fifo.bits} bits, {'to' if to_port else 'from'} a port:", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        return prove(Solver(circuit_of(fifo, to_port, bits, folder), folder, seconds))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verilog", type=Path, help="what `sharebuf export` made of a design in which a port has a clock")
    parser.add_argument("--bits", type=int, default=64, help="follow only so many of an entry's bits; each is a proof of its own")
    parser.add_argument("--seconds", type=int, default=3600, help="the CPU time allowed for each question to the solver")
    arguments = parser.parse_args()
    try:
        fifo = min(fifos(arguments.verilog.read_text()), key=lambda fifo: (fifo.slots, fifo.bits), default=None)
        if not fifo:
            raise ToolError(f"no FIFO crosses between clocks in {arguments.verilog}")
        is_proved = all(holds(fifo, to_port, arguments.bits, arguments.seconds) for to_port in (True, False))
    except (ToolError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(f"CPU time: {sum(os.times()[:4]):.0f} s")
    return 0 if is_proved else 1


if __name__ == "__main__":
    sys.exit(main())
