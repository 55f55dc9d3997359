"""Proves the properties in this folder on an exported core. See docs/proofs.md.

The exit status is 0 if all is proved and every cover is reached, 1 if not, and 2 if a tool gave no answer.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from binding import sender_sizes, sizes
from circuit import Circuit, build
from solver import Solver
from tools import ToolError


class Proof(NamedTuple):
    properties: str
    # The sections of the probes that they need.
    probes: list[str]
    # That of its induction. Without one, ABC looks for the invariant itself.
    depth: int | None
    # Every cover must be reached so soon after power-up.
    cover_cycles: int = 56


PROOFS = {
    "ports": Proof("ports.sv", ["ports", "sidebands"], None),
    "storage": Proof("storage.sv", ["ports", "inside"], 8),
    "progress": Proof("storage.sv", ["ports", "inside", "progress"], 8),
    "word": Proof("storage.sv", ["ports", "inside", "word"], 13),
    "headroom": Proof("headroom.sv", ["headroom"], 16, cover_cycles=900),
}

# The further probes that a design has if this size of it is not 0.
MODES = {
    "evictor": "PUSH_OUT",
    "waiting": "WAITS",
    "scheduled": "HAS_CLASSES",
    "deficit": "DEFICIT",
    "copies": "MULTICAST",
    "unstoppable": "UNSTOPPABLE",
}


def faults(solver: Solver, depth: int | None) -> Iterator[str]:
    """Nothing, if every promise and lemma holds for ever."""
    checks = solver.circuit.named("lemma", "promise")
    broken = solver.invariant(checks) if depth is None else solver.search("base", checks, depth)
    yield from (f"BROKEN: {check}, in cycle {cycle}" for check, cycle in broken.items())
    if depth is not None and not broken:
        yield from (f"NOT PROVED: {check}" for check in solver.not_inductive(checks, depth))


def prove(solver: Solver, proof: Proof) -> bool:
    circuit, depth = solver.circuit, proof.depth
    if found := list(faults(solver, depth)):
        print(*found, sep="\n")
        return False
    print(*(f"proved: {promise}" for promise in circuit.named("promise")), sep="\n")
    method = "PDR" if depth is None else f"induction over {depth} cycles, with {len(circuit.named('lemma'))} lemmas"
    print(f"{len(circuit.named('promise'))} promises hold for ever, by {method}", flush=True)

    reached: dict[str, int] = {}
    for cover in circuit.named("cover"):
        reached |= solver.for_covers().search("cover", [cover], proof.cover_cycles)
        print(f"reached: {cover}, in cycle {reached[cover]}" if cover in reached else f"NOT REACHED: {cover}")
    return len(reached) == len(circuit.named("cover"))


def hunt(solver: Solver, cycles: int, only: str) -> bool:
    promises = [promise for promise in solver.circuit.named("promise") if only in promise]
    if not promises:
        raise ToolError(f"no promise has `{only}` in its name")
    hunter = solver.for_covers() if solver.scripts() else solver
    broken = hunter.search("hunt", promises, cycles)
    for promise, cycle in broken.items():
        print(f"BROKEN: {promise}, in cycle {cycle}")
    if not broken:
        print(f"no promise breaks within {cycles} cycles of power-up{', in the scripted run' if solver.scripts() else ''}")
    return not broken


def circuit_of(proof: str, design: Path, verilog: Path, folder: Path) -> Circuit:
    properties, sections, *_ = PROOFS[proof]
    size = sender_sizes(design, verilog.read_text()) if "headroom" in sections else sizes(design)
    modes = MODES if proof != "ports" else {}
    return build(verilog.read_text(), properties, sections + [name for name, key in modes.items() if size.get(key)], size, folder)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("proof", choices=PROOFS)
    parser.add_argument("design", type=Path, help="the design file, such as one in formal/shapes")
    parser.add_argument("verilog", type=Path, help="what `sharebuf export` made of it")
    parser.add_argument("--hunt", type=int, metavar="CYCLES", help="instead, look for a run this long that breaks a promise")
    parser.add_argument("--only", default="", metavar="TEXT", help="hunt for the promises with this in their names, which is quicker")
    parser.add_argument("--seconds", type=int, default=3600, help="the CPU time allowed for each question to the solver")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="work in this folder, and leave the circuits and logs there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder: Path = arguments.keep or Path(temporary)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            solver = Solver(circuit_of(arguments.proof, arguments.design, arguments.verilog, folder), folder, arguments.seconds)
            holds = hunt(solver, arguments.hunt, arguments.only) if arguments.hunt else prove(solver, PROOFS[arguments.proof])
        except (ToolError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
    print(f"CPU time: {sum(os.times()[:4]):.0f} s")
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
