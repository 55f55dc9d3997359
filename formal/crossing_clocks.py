"""Makes a circuit of several clocks one of a single clock, in which the others have their edges at any steps."""

from dataclasses import replace

from circuit import Circuit, Gate, Register


def choice(test: str, then: str, otherwise: str) -> Gate:
    return Gate([test, then, otherwise], ["11-", "0-1"])


class Clocks:
    """A clock's signal is high in a step in which it has an edge.

    Each bit that crosses has a delay of its own, which is new for every change. It may arrive at any step until its own
    clock's next edge or the other clock's second, whichever is first. So a bit that changes just before an edge is seen either
    way, and the bits of a count need not arrive together.
    """

    def __init__(self, circuit: Circuit, clocks: dict[str, str]) -> None:
        """`clocks` has the clock of each register that does not load in every step."""
        self.circuit = replace(circuit, inputs=set(circuit.inputs), registers=dict(circuit.registers), gates=dict(circuit.gates))
        self.clocks = clocks
        self.seen: dict[tuple[str, str], str] = {}
        for name, clock in clocks.items():
            source, initial = circuit.registers[name]
            self.circuit.gates[f"$loads:{name}"] = choice(clock, self.seen_by(clock, source), name)
            self.circuit.registers[name] = Register(f"$loads:{name}", initial)

    def seen_by(self, clock: str, signal: str) -> str:
        """`signal`, as it reaches a register of `clock`."""
        if (clock, signal) not in self.seen:
            seen = signal
            if self.clocks.get(signal, clock) != clock:
                seen = self.delayed(signal, clock)
            elif gate := self.circuit.gates.get(signal):
                inputs = [self.seen_by(clock, source) for source in gate.inputs]
                if inputs != gate.inputs:
                    seen = f"$seen:{clock}:{signal}"
                    self.circuit.gates[seen] = Gate(inputs, gate.patterns)
            self.seen[clock, signal] = seen
        return self.seen[clock, signal]

    def delayed(self, register: str, reader: str) -> str:
        writer, gates = self.clocks[register], self.circuit.gates
        # The reader has had an edge since the writer's last.
        missed = f"$missed:{writer}:{reader}"
        gates[f"$next{missed}"] = Gate([writer, reader, missed], ["01-", "0-1"])
        self.circuit.registers[missed] = Register(f"$next{missed}", "1")

        is_early, arrives, wire, earlier = (f"${role}:{reader}:{register}" for role in ("early", "arrives", "wire", "earlier"))
        self.circuit.inputs.add(is_early)
        gates[arrives] = Gate([is_early, writer, missed], ["1--", "-1-", "--1"])
        gates[wire] = choice(arrives, register, earlier)
        self.circuit.registers[earlier] = Register(wire, "0")
        return wire
