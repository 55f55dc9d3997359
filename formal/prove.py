"""Proves the properties in this folder on an exported core. See docs/proofs.md.

The exit status is 0 if all is proved and every cover is reached, 1 if not, and 2 if a tool gave no answer.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from binding import sizes
from circuit import Circuit, build
from solver import Solver
from tools import ToolError

# For each proof: its properties, the probes that they need, and the depth of its induction. Without a depth, ABC looks
# for the invariant itself.
PROOFS = {
    "ports": ("ports.sv", ["ports", "sidebands"], None),
    "storage": ("storage.sv", ["ports", "inside"], 8),
    "progress": ("storage.sv", ["ports", "inside", "progress"], 8),
    "word": ("storage.sv", ["ports", "inside", "word"], 13),
}

# The further probes that a design has if this size of it is not 0.
MODES = {
    "evictor": "PUSH_OUT",
    "waiting": "WAITS",
    "scheduled": "HAS_CLASSES",
    "deficit": "DEFICIT",
    "copies": "MULTICAST",
}

# Every cover must be reached so soon after power-up.
COVER_CYCLES = 56


def faults(solver: Solver, depth: int | None) -> Iterator[str]:
    """Nothing, if every promise and lemma holds for ever."""
    checks = solver.circuit.named("lemma", "promise")
    broken = solver.invariant(checks) if depth is None else solver.search("base", checks, depth)
    yield from (f"BROKEN: {check}, in cycle {cycle}" for check, cycle in broken.items())
    if depth is not None and not broken:
        yield from (f"NOT PROVED: {check}" for check in solver.not_inductive(checks, depth))


def prove(solver: Solver, depth: int | None) -> bool:
    circuit = solver.circuit
    if found := list(faults(solver, depth)):
        print(*found, sep="\n")
        return False
    print(*(f"proved: {promise}" for promise in circuit.named("promise")), sep="\n")
    method = "PDR" if depth is None else f"induction over {depth} cycles, with {len(circuit.named('lemma'))} lemmas"
    print(f"{len(circuit.named('promise'))} promises hold for ever, by {method}", flush=True)

    reached: dict[str, int] = {}
    for cover in circuit.named("cover"):
        reached |= solver.without_reset().search("cover", [cover], COVER_CYCLES)
        print(f"reached: {cover}, in cycle {reached[cover]}" if cover in reached else f"NOT REACHED: {cover}")
    return len(reached) == len(circuit.named("cover"))


def hunt(solver: Solver, cycles: int) -> bool:
    broken = solver.search("hunt", solver.circuit.named("promise"), cycles)
    for promise, cycle in broken.items():
        print(f"BROKEN: {promise}, in cycle {cycle}")
    if not broken:
        print(f"no promise breaks within {cycles} cycles of power-up")
    return not broken


def circuit_of(proof: str, design: Path, verilog: Path, folder: Path) -> Circuit:
    properties, sections, _ = PROOFS[proof]
    size = sizes(design)
    modes = MODES if "inside" in sections else {}
    return build(verilog.read_text(), properties, sections + [name for name, key in modes.items() if size[key]], size, folder)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("proof", choices=PROOFS)
    parser.add_argument("design", type=Path, help="the design file, such as one in formal/shapes")
    parser.add_argument("verilog", type=Path, help="what `sharebuf export` made of it")
    parser.add_argument("--hunt", type=int, metavar="CYCLES", help="instead, look for a run this long that breaks a promise")
    parser.add_argument("--seconds", type=int, default=3600, help="the CPU time allowed for each question to the solver")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="work in this folder, and leave the circuits and logs there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder: Path = arguments.keep or Path(temporary)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            solver = Solver(circuit_of(arguments.proof, arguments.design, arguments.verilog, folder), folder, arguments.seconds)
            holds = hunt(solver, arguments.hunt) if arguments.hunt else prove(solver, PROOFS[arguments.proof][2])
        except (ToolError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
    print(f"CPU time: {sum(os.times()[:4]):.0f} s")
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
