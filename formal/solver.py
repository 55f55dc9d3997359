"""The questions that ABC is asked about a circuit."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from circuit import ANY, Circuit, Gate, Register
from tools import ToolError, run


def answer(log: str, signals: list[str], none_found: str) -> dict[str, int]:
    if found := re.search(r"Output +(\d+) .*asserted in frame +(\d+)", log):
        return {signals[int(found[1])]: int(found[2])}
    if none_found not in log:
        raise ToolError(f"ABC gave no answer:\n{log[-2000:]}")
    return {}


@dataclass(frozen=True)
class Solver:
    circuit: Circuit
    folder: Path
    # For each question.
    seconds: int

    def ask(self, question: str, outputs: list[str], engine: str) -> str:
        (self.folder / f"{question}.blif").write_text(self.circuit.blif(outputs))
        script = f"read_blif {question}.blif; undc; strash; zero; {engine}"
        log = run(["yosys-abc", "-c", script], self.folder, self.seconds)
        (self.folder / f"{question}.log").write_text(log)
        return log

    def search(self, question: str, signals: list[str], cycles: int) -> dict[str, int]:
        """One of `signals` that a run of so many cycles makes high, with the earliest cycle, from 0. Empty if none does.

        ABC can go on to the other signals with `-a`, but the version in Yosys 0.23 then crashes.
        """
        log = self.ask(question, signals, f"bmc3 -v -g -F {cycles}")
        return answer(log, signals, f"No output asserted in {cycles} frames")

    def not_inductive(self, checks: list[str], depth: int) -> list[str]:
        """One of `checks`, if any, that can be the first to break, after all have held for `depth` cycles from any state."""
        registers = {name: Register(register.source, ANY) for name, register in self.circuit.registers.items()}
        gates = self.circuit.gates | {"$all_hold": Gate(checks, ["0" * len(checks)])}
        held = "$true"
        for cycles in range(depth):
            gates[f"$holding{cycles}"] = Gate(["$all_hold", held], ["11"])
            held = f"$held{cycles}"
            registers[held] = Register(f"$holding{cycles}", "0")
        for check in checks:
            gates[f"$first:{check}"] = Gate([held, check], ["11"])
            gates[f"$up_to:{check}"] = Gate([held, check], ["10"])
            held = f"$up_to:{check}"
        step = replace(self, circuit=replace(self.circuit, registers=registers, gates=gates))
        found = step.search("step", [f"$first:{check}" for check in checks], depth + 1)
        return [check for check in checks if f"$first:{check}" in found]

    def invariant(self, checks: list[str]) -> dict[str, int]:
        """Lets ABC look for an inductive invariant itself. Empty if it finds one; otherwise a check that breaks, and when."""
        return answer(self.ask("invariant", checks, "pdr"), checks, "Property proved")

    def scripts(self) -> dict[str, Gate]:
        """The pins that have a script, each with what it is then."""
        return {name.removeprefix("script_"): Gate([name], ["1"]) for name in self.circuit.gates if name.startswith("script_")}

    def for_covers(self) -> "Solver":
        """With no reset, which brings no cover nearer, and with the pins that have a script following it."""
        gates = dict(self.circuit.gates)
        for pin, gate in (self.scripts() | {"rst": Gate([], [])}).items():
            source = pin
            while source in self.circuit.gates:
                (source,) = self.circuit.gates[source].inputs
            gates[source] = gate
        return replace(self, circuit=replace(self.circuit, gates=gates))
