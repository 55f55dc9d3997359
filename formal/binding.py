"""Writes the Verilog that joins the properties to one exported core: its sizes, its instance and its probes."""

import itertools
import math
import re
import tomllib
from collections.abc import Collection, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from tools import ToolError

PROBES = Path(__file__).with_name("probes.txt")

# The lemmas are written for cores of up to four ports, which have four banks.
BANKS = 4

# These hold 16 bits for each queue.
PER_QUEUE = ("MINIMA", "MAXIMA", "THRESHOLDS", "ALPHAS")


def value_bits(largest: int) -> int:
    return max(1, largest.bit_length())


def index_bits(count: int) -> int:
    return value_bits(count - 1)


def sizes(design: Path) -> dict[str, int]:
    """What the properties know of a design, read from its file and not from the core."""
    file = tomllib.loads(design.read_text())
    buffer, policy = file["buffer"], file.get("policy", {})
    outputs, classes = buffer["outputs"], buffer.get("classes", 1)
    queues = outputs * classes
    inputs, word_bytes = buffer.get("inputs", outputs), buffer["data_width"] // 8
    unit_bytes, max_bytes, row_bytes = buffer["unit_bytes"], buffer["max_frame_bytes"], BANKS * word_bytes
    waits, push_out = buffer.get("when_full") == "wait", policy.get("push_out", False)
    multicast = buffer.get("multicast", False)
    units = buffer["units"] + (2 * BANKS if push_out else 0)
    frame_units, max_words = math.ceil(max_bytes / unit_bytes), math.ceil(max_bytes / word_bytes)
    unit_bits, log_bits, offset_bits = index_bits(units), index_bits(frame_units), index_bits(max(max_bytes, 2 * row_bytes))
    # With multicast a queue also counts units that have left the memory and not yet the port, which holds four rows.
    tally_bits = value_bits(units + (frame_units + 8 if multicast else 0))
    others_bits = index_bits(outputs) if multicast else 0
    # What a record says of its frame: its last byte and, with multicast, whether it is a guest, and its other copies.
    facts_bits = offset_bits + multicast + others_bits

    def per_queue(key: str, absent: int, scale: int = 1) -> list[int]:
        given: Any = policy.get(key, math.inf)
        values = given if isinstance(given, list) else [given] * queues
        return [absent if value == math.inf else int(value * scale) for value in values]

    def packed(values: list[int]) -> int:
        return sum(value << 16 * queue for queue, value in enumerate(values))

    return {
        "INPUTS": inputs,
        "OUTPUTS": outputs,
        "CLASSES": classes,
        "HAS_CLASSES": int(classes > 1),
        "QUEUES": queues,
        "MULTICAST": int(multicast),
        "VIEWS": outputs if multicast else 1,
        "WAITS": int(waits),
        "PUSH_OUT": int(push_out),
        "UNITS": units,
        "WORD_BYTES": word_bytes,
        "ROW_BYTES": row_bytes,
        "UNIT_BYTES": unit_bytes,
        "UNIT_WORDS": unit_bytes // word_bytes,
        "UNIT_ROWS": unit_bytes // row_bytes,
        "MEMORY_ROWS": units * unit_bytes // row_bytes,
        "MAX_BYTES": max_bytes,
        "MAX_WORDS": max_words,
        "MAX_ROWS": max_bytes // row_bytes,
        "FRAME_UNITS": frame_units,
        "RING": 1 << unit_bits,
        "LOG_SIZE": 1 << log_bits,
        "LOG_CELLS": inputs << log_bits,
        "POOL": units - sum(per_queue("min", 0)),
        "MINIMA": packed(per_queue("min", 0)),
        "MAXIMA": packed(per_queue("max", units)),
        "THRESHOLDS": packed(per_queue("threshold", units)),
        "ALPHAS": packed(per_queue("alpha", 0, scale=128)),
        "UNIT_BITS": unit_bits,
        "LOG_BITS": log_bits,
        "OFFSET_BITS": offset_bits,
        "OTHERS_BITS": others_bits,
        "FACTS_BITS": facts_bits,
        "RECORD_BITS": unit_bits + facts_bits,
        "COUNT_BITS": value_bits(units),
        "TALLY_BITS": tally_bits,
        "EXCESS_BITS": tally_bits + 1 + waits,
        "FRAME_BITS": value_bits(frame_units),
        "DEST_BITS": outputs if multicast else index_bits(outputs),
        "QUEUE_BITS": outputs if multicast else index_bits(queues),
        "CLASS_BITS": index_bits(classes),
        "MARK_BITS": 3 + (index_bits(classes) if classes > 1 else 0) + multicast,
        "LABEL_BITS": buffer.get("meta_bits", 0) + (index_bits(inputs) if buffer.get("source_tag") else 0),
        "PLACE_BITS": index_bits(unit_bytes // row_bytes),
        "ROWS_BITS": value_bits(max_bytes // row_bytes),
        "WORDS_BITS": value_bits(max_words + BANKS),
        "DEFICIT": int(buffer.get("scheduler") == "deficit"),
        "BALANCE_BITS": value_bits(max([frame_units, *buffer.get("weights", [])])) + 1,
        "ROW_BYTES_BITS": value_bits(row_bytes),
    }


def sender_sizes(design: Path, verilog: str) -> dict[str, int]:
    """What the first `[[port]]` says of its sender, in plain numbers, and the headroom that the export has for it."""
    file = tomllib.loads(design.read_text())
    port = file["buffer"] | file.setdefault("port", [{}])[0]
    headroom = re.search(r"localparam \S+ HEADROOM = \d+'d(\d+);", verilog)
    if not headroom or (port.get("data_width"), port.get("unit_bytes"), port.get("classes", 1)) != (8, BANKS, 1):
        raise ToolError("the proof needs one class, units of 4 bytes, and a first port of 8 bits with a `pause_delay`")
    if any("clock_mhz" in each for each in file["port"]):
        raise ToolError("the proof needs every port to be on the core's clock")
    bytes_in_cycle = Fraction(port["line_rate"]) / 8 / Fraction(port["clock_mhz"] * 1e6) if "line_rate" in port else Fraction(1)
    cycle_ticks, byte_ticks = bytes_in_cycle.as_integer_ratio()
    overhead = port.get("frame_overhead_bytes", 0)
    lengths = range(port["min_frame_bytes"], port["max_frame_bytes"] + 1)
    worst = max(lengths, key=lambda length: Fraction(math.ceil(length / BANKS), length + overhead))
    return {
        "UNSTOPPABLE": int(not port.get("stoppable", True)),
        "WORST_BYTES": worst,
        "WORST_ROWS": math.ceil(worst / BANKS),
        "WORST_TICKS": (worst + overhead) * byte_ticks,
        "PAUSE_DELAY": port["pause_delay"],
        "MIN_BYTES": port["min_frame_bytes"],
        "MAX_BYTES": port["max_frame_bytes"],
        "OVERHEAD_BYTES": overhead,
        "CYCLE_TICKS": cycle_ticks,
        "BYTE_TICKS": byte_ticks,
        "HEADROOM": int(headroom[1]),
        "BYTES_BITS": index_bits(port["max_frame_bytes"]),
        "TICKS_BITS": value_bits(cycle_ticks + byte_ticks * (1 + overhead)),
        "DELAY_BITS": value_bits(port["pause_delay"] + 1),
        "HEADROOM_BITS": value_bits(int(headroom[1])),
    }


def instance(verilog: str, top: str, probed: dict[str, str]) -> Iterator[str]:
    """The core, as `dut`. Each of its inputs but the clock takes any value in any cycle.

    Yosys has made it flat, and a port of every inner signal. `probed` gives the wire to join to such a port.
    """
    header = verilog[verilog.index(f"module {top} (") :].partition("\n);")[0]
    ports = re.findall(r"^ +(input|output) +wire +(\[\d+:0\])? *(\w+)", header, re.MULTILINE)
    yield "input clk;"
    for direction, width, name in ports:
        if name != "clk":
            yield f"wire {width} {name}{' = $anyseq' if direction == 'input' else ''};"
    joined = {name: name for _, _, name in ports}
    for wire, path in probed.items():
        if path in joined:
            yield f"assign {wire} = {joined[path]};"
        else:
            joined[path] = wire
    yield "{} dut ({});".format(top, ", ".join(f".\\{path} ({wire})" for path, wire in joined.items()))


def probes(sections: Collection[str], size: dict[str, int]) -> tuple[list[str], dict[str, str]]:
    """The probes' declarations, and for each wire that they declare, its path in the export."""
    declarations: list[str] = []
    probed: dict[str, str] = {}
    wanted = False
    for line in PROBES.read_text().splitlines():
        if line.startswith("["):
            wanted = line.strip("[]") in sections
        elif wanted and line and not line.startswith("#"):
            name, width, path, *counts = line.split()
            elements = list(itertools.product(*(range(size.get(count) or int(count)) for count in counts)))
            declarations.append(f"wire [{width}-1:0] {name}{f'[0:{len(elements) - 1}]' if counts else ''};")
            for number, indices in enumerate(elements):
                probed[f"{name}[{number}]" if counts else name] = path.format(*indices)
    return declarations, probed


def binding(verilog: str, top: str, sections: Collection[str], size: dict[str, int]) -> str:
    constants = (f"localparam {name} = {64 if name in PER_QUEUE else 32}'d{value};" for name, value in size.items())
    defines = (f"`define {section.upper()}" for section in sections)
    declarations, probed = probes(sections, size)
    return "\n".join([*defines, *constants, *declarations, *instance(verilog, top, probed), ""])
