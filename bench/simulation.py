"""Times the engines against their peers, and measures their memory. `bench/simulation` sets it up and runs it.

sharebuf is timed as a whole command, with its traffic, scoreboard and statistics. The peers check nothing.
"""

import argparse
import json
import os
import struct
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from timing import least

HERE = Path(__file__).resolve().parent
TRAFFIC = '\n[traffic]\nmodel = "frames"\nload = 0.9\nframe_bytes = 64\n'
# As sim/src/engine/verilator/build.rs has them.
VERILATOR = (
    "verilator --cc --exe --build -j 0 -O3 --x-assign fast --x-initial fast --noassert -MAKEFLAGS OPT_FAST=-O2 "
    "-MAKEFLAGS OPT_GLOBAL=-O1 bench4.v"
)


def write_capture(path: Path, frames: int) -> None:
    """Raw IPv4 frames of 64 to 127 bytes among 61 hosts, one each microsecond."""
    with path.open("wb") as out:
        out.write(struct.pack("<6I", 0xA1B2C3D4, 0x40002, 0, 0, 65_535, 101))
        for frame in range(frames):
            addresses = bytes([10, 0, 0, frame * 7 % 61, 10, 0, 1, frame * frame % 61])
            out.write(struct.pack("<4I", *divmod(frame, 1_000_000), 20, 64 + frame % 64))
            out.write(bytes([0x45, 0, 0, 20, 0, 0, 0, 0, 64, 253, 0, 0]) + addresses)


@dataclass
class Bench:
    binaries: Path
    folder: Path
    runs: int

    def run(self, *command: str | Path, threads: int = 1) -> str:
        environment = {**os.environ, "RAYON_NUM_THREADS": str(threads), "SHAREBUF_CACHE": os.fspath(self.folder)}
        done = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"{command[0]} failed:\n{done.stderr}")
        return done.stdout

    def simulate(self, *flags: str, threads: int = 1) -> dict[str, Any]:
        output = self.run(self.binaries / "sharebuf", "simulate", "bench4.toml", "--json", *flags, threads=threads)
        point: dict[str, Any] = json.loads(output)["points"][0]
        return point

    def engine_rate(self, engine: str, frames: str) -> float:
        seconds, point = least(self.runs, lambda: self.simulate("--engine", engine, "--frames", frames))
        return float(point["simulated_cycles"] / seconds)

    def peer_rate(self, cycles: int, *command: str | Path) -> float:
        seconds, beats = least(self.runs, lambda: self.run(*command, str(cycles)))
        if int(beats) < 3 * cycles:
            raise SystemExit(f"{command[0]} moved only {beats} beats, so the rates cannot be compared")
        return cycles / seconds

    def engines(self) -> str:
        self.run(self.binaries / "sharebuf", "export", "bench4.toml", "--out", ".")
        self.run(*VERILATOR.split(), HERE / "bare.cpp")
        build, first = least(1, lambda: self.simulate("--engine", "verilator", "--frames", "1e4"))
        if first != self.simulate("--frames", "1e4"):
            raise SystemExit("the engines' counts differ")
        threaded = self.peer_rate(50_000, self.binaries / "examples" / "threaded", "bench4.toml")
        built_in = self.engine_rate("built-in", "4e5")
        bare = self.peer_rate(5_000_000, self.folder / "obj_dir" / "Vbench4")
        verilator = self.engine_rate("verilator", "1.2e6")
        return (
            f"cycles per CPU second: threaded Simulation {threaded:,.0f}; built-in {built_in:,.0f}; "
            f"--engine verilator {verilator:,.0f}; bare Verilator {bare:,.0f}\n"
            f"built-in: {built_in / threaded:.1f} times the threaded Simulation; {built_in / bare:.2f} of bare Verilator\n"
            f"--engine verilator: {verilator / bare:.2f} of bare Verilator, after a first build of {build:.0f} CPU seconds"
        )

    def cores(self) -> str:
        def seconds(threads: int) -> float:
            return least(self.runs, lambda: self.simulate("--frames", "6e5", threads=threads), time.perf_counter)[0]

        one, two = seconds(1), seconds(2)
        return f"wall time: one core {one:.2f} s; two {two:.2f} s; ratio {one / two:.2f}"

    def peak_mebibytes(self, *flags: str) -> float:
        # A child of this process would start from Python's own peak.
        command = os.fspath(self.binaries / "sharebuf"), "simulate", "bench4.toml", *flags
        self.run("/usr/bin/time", "--format", "%M", "--output", "peak.txt", *command)
        return int((self.folder / "peak.txt").read_text()) / 1024

    def memory(self) -> str:
        def of_capture(frames: int) -> float:
            write_capture(self.folder / "trace.pcap", frames)
            return self.peak_mebibytes("--capture", "trace.pcap", "--load", "0.95")

        pairs = {
            "a capture": (of_capture(100_000), of_capture(1_000_000)),
            "random traffic": (self.peak_mebibytes("--frames", "1e5"), self.peak_mebibytes("--frames", "1e6")),
        }
        return "\n".join(
            f"peak memory, {what}: 100,000 frames {small:.1f} MiB; a million {large:.1f} MiB; ratio {large / small:.2f}"
            for what, (small, large) in pairs.items()
        )

    def streaming(self) -> str:
        def of_capture(frames: int) -> tuple[float, float]:
            write_capture(self.folder / "trace.pcap", frames)
            flags = "--capture", "trace.pcap", "--load", "0.95", "--engine", "verilator"
            return least(1, lambda: self.peak_mebibytes(*flags))

        # The first run builds the core, which must not be counted.
        of_capture(1000)
        (short, small), (long, large) = of_capture(1_000_000), of_capture(10_000_000)
        return (
            f"a capture of a million frames: {short:.1f} CPU seconds, {small:.1f} MiB; "
            f"of ten million: {long:.1f} CPU seconds, {large:.1f} MiB; ratios {long / short:.1f} and {large / small:.2f}"
        )


def main() -> None:
    items = {"engines": Bench.engines, "cores": Bench.cores, "memory": Bench.memory, "streaming": Bench.streaming}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, help="the folder that holds sharebuf and examples/threaded")
    parser.add_argument("--only", choices=items, action="append", help="run this item alone; may be repeated")
    parser.add_argument("--runs", type=int, default=3, help="runs of each item (default: 3)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bench4.toml").write_text((HERE.parent / "examples" / "bench4.toml").read_text() + TRAFFIC)
        bench = Bench(arguments.binaries.resolve(), Path(folder), max(arguments.runs, 1))
        for name in arguments.only or items:
            print(items[name](bench), flush=True)


if __name__ == "__main__":
    main()
