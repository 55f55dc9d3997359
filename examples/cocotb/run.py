"""Runs bench.py on an exported core, under Icarus Verilog. The exit status is 0 only if every test passes."""

import argparse
import sys
from pathlib import Path

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verilog", type=Path, help="the file that `sharebuf export` wrote; the run is made beside it")
    parser.add_argument("--filter", help="a regular expression: run only the tests that it matches")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--waves", action="store_true", help="record waveforms")
    arguments = parser.parse_args()
    verilog: Path = arguments.verilog.resolve()
    if not verilog.is_file():
        parser.error(f"there is no {verilog}; write it with `sharebuf export`")

    runner = get_runner("icarus")
    top, folder = verilog.stem, verilog.parent / "sim_build"
    runner.build(sources=[verilog], hdl_toplevel=top, build_dir=folder, always=True, waves=arguments.waves)
    results = runner.test(
        test_module="bench",
        hdl_toplevel=top,
        test_filter=arguments.filter,
        seed=arguments.seed,
        waves=arguments.waves,
    )
    tests, failures = get_results(results)
    return 0 if tests and not failures else 1


if __name__ == "__main__":
    sys.exit(main())
