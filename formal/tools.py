"""Runs Yosys and ABC within limits."""

import resource
import subprocess
from pathlib import Path

MEMORY_LIMIT = 4 << 30


class ToolError(Exception):
    """A tool is missing, failed or ran out of time, so nothing is known."""


def run(command: list[str], folder: Path, seconds: int) -> str:
    """Gives what the tool printed. `seconds` is CPU time, so a busy machine changes no result."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))

    try:
        ran = subprocess.run(command, cwd=folder, preexec_fn=limit, capture_output=True, text=True, check=False)
    except FileNotFoundError as error:
        raise ToolError(f"{command[0]} is not installed; run `apt install yosys`") from error
    if ran.returncode < 0:
        raise ToolError(f"{command[0]} was stopped by signal {-ran.returncode}; its limit was {seconds} s of CPU time")
    if ran.returncode:
        raise ToolError(f"{command[0]} failed:\n{(ran.stdout + ran.stderr)[-2000:]}")
    return ran.stdout
