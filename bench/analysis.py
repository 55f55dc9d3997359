"""Times the sharebuf command against its peers. `bench/analysis` sets it up and runs it.

Times are CPU seconds over all threads, the least of several runs, so neither side gains from spare cores. sharebuf is
timed as a whole command; a peer is timed without starting Python or importing anything.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import peers
from timing import least

PRECISION = 0.2
SEEDS = range(1, 6)


def poisson_design(units: int, loads: Sequence[float], tables: str = "") -> str:
    return (
        f"[buffer]\noutputs = {len(loads)}\nunits = {units}\n"
        f'[traffic]\nmodel = "poisson"\nload = {list(loads)}\n{tables}\n'
    )


def imix_design(buffer: str, tables: str = "") -> str:
    """Four gigabit ports at a load of 0.8."""
    return (
        f'[buffer]\noutputs = 4\nclock_mhz = 125\nline_rate = "1 Gbit/s"\nframe_overhead_bytes = 20\n{buffer}\n'
        f'[traffic]\nmodel = "frames"\nload = 0.8\n{tables}\n'
    )


def half_width(point: dict[str, Any]) -> float:
    """Half the interval of the whole buffer's blocking, as a fraction of it."""
    low, high = point["overall_blocking_interval"]
    return float((high - low) / 2 / point["overall_blocking"])


def require_close(what: str, found: float, expected: float, tolerance: float) -> None:
    if not math.isclose(found, expected, rel_tol=tolerance):
        raise SystemExit(f"{what} is {found}, not {expected}, so the times cannot be compared")


@dataclass
class Bench:
    binary: Path
    design_file: Path
    runs: int

    def sharebuf(self, design: str, *arguments: str) -> tuple[float, dict[str, Any]]:
        self.design_file.write_text(design)
        command = [os.fspath(self.binary), *arguments, os.fspath(self.design_file), "--json"]
        seconds, output = least(self.runs, lambda: subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        return seconds, json.loads(output)

    def chain(self) -> str:
        units, loads = 30, [0.7, 0.8, 0.9, 1.1]
        ours, answer = self.sharebuf(
            poisson_design(units, loads, "[policy]\nalpha = 1"), "predict", "--method", "chain"
        )
        theirs, blocking = least(self.runs, lambda: peers.dynamic_threshold_blocking(units, 1, loads))
        for found, expected in zip(answer["points"][0]["blocking"], blocking, strict=True):
            require_close("the chain's blocking", found, expected, 1e-6)
        return f"chain, 4 queues, 30 units, alpha 1: {ours:.3f} s; SciPy {theirs:.3f} s; ratio {theirs / ours:.1f}"

    def product_form(self) -> str:
        # No two queues are alike, and both limits bind, so there is no short cut.
        queues = range(64)
        loads = [0.5 + queue / 100 for queue in queues]

        def seconds(scale: int) -> float:
            minima = [scale * (4 + queue // 4) for queue in queues]
            maxima = [scale * (1024 + 16 * queue) for queue in queues]
            design = poisson_design(scale * 16_384, loads, f"[policy]\nmin = {minima}\nmax = {maxima}")
            return self.sharebuf(design, "predict", "--method", "product-form")[0]

        quarter, whole = seconds(1), seconds(4)
        return f"product form, 64 queues, 65,536 units: {whole:.3f} s; {whole / quarter:.1f} times that of 16,384 units"

    def events(self) -> str:
        load, capacity = 0.9, 10
        exact = load**capacity / sum(load**held for held in range(capacity + 1))
        flags = "--method", "events", "--precision", "0.002"
        ours, answer = self.sharebuf(poisson_design(capacity, [load]), "predict", *flags)
        theirs, (events, blocking) = least(self.runs, lambda: peers.lone_queue_events(load, capacity, 100_000))
        point = answer["points"][0]
        require_close("the blocking of events", point["blocking"][0], exact, 0.01)
        require_close("Ciw's blocking", blocking, exact, 0.15)
        our_rate, their_rate = point["events"] / ours, events / theirs
        return f"events per second, M/M/1/10: {our_rate:,.0f}; Ciw {their_rate:,.0f}; ratio {our_rate / their_rate:.0f}"

    def size(self) -> str:
        design = poisson_design(64, [0.5 + queue / 40 for queue in range(16)], "[target]\nblocking = 1e-9")
        times = {
            scheme: self.sharebuf(design, "size", "--scheme", scheme)[0]
            for scheme in ("cp", "cs", "smxq", "sma", "smqma")
        }
        each = ", ".join(f"{scheme} {seconds:.2f}" for scheme, seconds in times.items())
        return f"size, 16 queues at 1e-9: {sum(times.values()):.2f} s ({each})"

    def splitting(self) -> str:
        """Plain simulation is timed where it sees losses. Its time for a precision grows as the loss shrinks."""
        lines = []
        for name, policy, sizes in ("cs", "", (260, 690, 910)), ("alpha 1", "[policy]\nalpha = 1", (440, 1190, 1590)):
            common, *rare = (imix_design(f"units = {units}", policy) for units in sizes)
            plain_seconds, answer = self.sharebuf(common, "predict", "--method", "events", "--budget", "2e8")
            plain = answer["points"][0]
            plain_cost = plain_seconds * (half_width(plain) / PRECISION) ** 2 * plain["overall_blocking"]
            for design in rare:
                flags = "--precision", str(PRECISION), "--budget", "1e10", "--method", "splitting"
                results = [self.sharebuf(design, "predict", *flags, "--seed", str(seed)) for seed in SEEDS]
                seconds = statistics.median(seconds for seconds, _ in results)
                blocking = statistics.mean(answer["points"][0]["overall_blocking"] for _, answer in results)
                gain = plain_cost / blocking / seconds
                lines.append(f"splitting, {name}, {blocking:.1e} to 20%: {seconds:.1f} s; gain {gain:.1e}")
        return "\n".join(lines)

    def rare_size(self) -> str:
        seconds, answer = self.sharebuf(imix_design("", "[target]\nblocking = 1e-9"), "size", "--scheme", "dynamic")
        return f"size --scheme dynamic, 4 x 4 IMIX at 1e-9: {seconds:.0f} s for {answer['results'][0]['units']} units"

    def rare_check(self) -> str:
        seconds, answer = self.sharebuf(poisson_design(28, [0.5]), "check", "--rare")
        plain_seconds, plain = self.sharebuf(poisson_design(8, [0.5]), "simulate")
        point, common = answer["points"][0]["measured"], plain["points"][0]
        plain_cost = plain_seconds * (half_width(common) / half_width(point)) ** 2 * common["overall_blocking"]
        return (
            f"check --rare, M/M/1/28: {answer['verdict']}, {point['overall_blocking']:.2e} to {half_width(point):.0%}, "
            f"{seconds:.0f} s; gain {plain_cost / point['overall_blocking'] / seconds:.1e}"
        )


def main() -> None:
    items = {
        "chain": Bench.chain,
        "product-form": Bench.product_form,
        "events": Bench.events,
        "size": Bench.size,
        "splitting": Bench.splitting,
        "rare-size": Bench.rare_size,
        "rare-check": Bench.rare_check,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the sharebuf command")
    parser.add_argument("--only", choices=items, action="append", help="run this item alone; may be repeated")
    parser.add_argument("--runs", type=int, default=3, help="runs of each item (default: 3)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.binary.resolve(), Path(folder, "bench.toml"), max(arguments.runs, 1))
        for name in arguments.only or items:
            print(items[name](bench), flush=True)


if __name__ == "__main__":
    main()
