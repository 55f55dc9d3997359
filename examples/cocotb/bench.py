"""A cocotb bench for the core of switch.toml. cocotbext-axi finds every port by its prefix."""

import logging
import random
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.queue import Queue
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)

# As in switch.toml.
INPUTS = 2
OUTPUTS = 2
CLASSES = 2
UNIT_BYTES = 32
UNITS = 24
MAX_FRAME_BYTES = 150
META_BITS = 4
MAX = 12

TAG_BITS = max(1, (INPUTS - 1).bit_length())

# Addresses, from docs/registers.md. A queue's registers are QUEUE_STRIDE after those of the one before.
IDENTITY = 0x0000
FREE = 0x002C
QUEUE_MAX = 0x2004
QUEUE_OCCUPANCY = 0x2010
QUEUE_SENT = 0x2028
QUEUE_REFUSED = 0x2030
QUEUE_STRIDE = 0x80

CORE_OUTPUTS = [
    *(f"s{i:02}_{name}" for i in range(INPUTS) for name in ("axis_tready", "status_valid", "status_drop")),
    *(f"m{j:02}_axis_{name}" for j in range(OUTPUTS) for name in ("tvalid", "tdata", "tkeep", "tlast", "tid", "tuser")),
    *(f"m{j:02}_status_{name}" for j in range(OUTPUTS) for name in ("valid", "evicted", "id")),
    *(f"s_axil_{name}" for name in ("awready", "wready", "bvalid", "bresp", "arready", "rvalid", "rdata", "rresp")),
]


class Fate(IntEnum):
    """What an input's `status_drop` says of a frame."""

    STORED = 0
    REFUSED = 1
    EMPTY = 2
    BAD = 3
    OVERSIZE = 4
    NO_SUCH_QUEUE = 5


@dataclass(frozen=True)
class Frame:
    data: bytes
    source: int = 0
    output: int = 0
    traffic_class: int = 0
    meta: int = 0
    bad: bool = False


class Bench:
    """The core, with a stock driver on each port."""

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        # The drivers log every frame and access.
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        self.sources = [
            AxiStreamSource(AxiStreamBus.from_prefix(dut, f"s{i:02}_axis"), dut.clk, dut.rst) for i in range(INPUTS)
        ]
        self.sinks = [
            AxiStreamSink(AxiStreamBus.from_prefix(dut, f"m{j:02}_axis"), dut.clk, dut.rst) for j in range(OUTPUTS)
        ]
        self.registers = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
        self.fates: list[Queue[Fate]] = [Queue() for _ in range(INPUTS)]

    @classmethod
    async def start(cls, dut: Any) -> "Bench":
        bench = cls(dut)
        Clock(dut.clk, 8, unit="ns").start(start_high=False)
        await bench.reset()
        cocotb.start_soon(bench.watch_for_unknowns())
        for source in range(INPUTS):
            cocotb.start_soon(bench.watch_status(source))
        return bench

    async def reset(self) -> None:
        """One cycle is enough."""
        self.dut.rst.value = 1
        await RisingEdge(self.dut.clk)
        self.dut.rst.value = 0

    async def watch_for_unknowns(self) -> None:
        """Fails the test if any output has an X or a Z in any cycle, whether or not it is valid."""
        outputs = {name: self.dut[name] for name in CORE_OUTPUTS}
        while True:
            await RisingEdge(self.dut.clk)
            for name, signal in outputs.items():
                assert signal.value.is_resolvable, f"{name} is {signal.value} after reset"

    async def watch_status(self, source: int) -> None:
        valid, drop = self.dut[f"s{source:02}_status_valid"], self.dut[f"s{source:02}_status_drop"]
        while True:
            await RisingEdge(self.dut.clk)
            if valid.value:
                self.fates[source].put_nowait(Fate(int(drop.value)))

    def offer(self, frame: Frame) -> None:
        user = frame.meta << 1 | frame.bad
        stream_frame = AxiStreamFrame(frame.data, tdest=frame.output, tid=frame.traffic_class, tuser=user)
        self.sources[frame.source].send_nowait(stream_frame)

    async def send(self, frames: list[Frame]) -> list[Fate]:
        """Sends frames, from all their inputs at once, and says what became of each."""
        for frame in frames:
            self.offer(frame)
        return [await self.fates[frame.source].get() for frame in frames]

    async def receive(self, output: int) -> Frame:
        frame = await self.sinks[output].recv()
        meta, source = divmod(frame.tuser, 1 << TAG_BITS)
        return Frame(bytes(frame.tdata), source, output, frame.tid, meta)

    async def expect(self, frames: list[Frame]) -> None:
        """Exactly these frames come out, in order for each input and queue, and they leave the buffer empty."""
        flows: defaultdict[tuple[int, int, int], deque[Frame]] = defaultdict(deque)
        for frame in frames:
            flows[frame.source, frame.output, frame.traffic_class].append(frame)
        for frame in frames:
            got = await self.receive(frame.output)
            assert got == flows[got.source, got.output, got.traffic_class].popleft(), "a frame came out changed"
        await ClockCycles(self.dut.clk, 30)
        assert all(sink.empty() and sink.idle() for sink in self.sinks), "a frame too many came out"
        assert await self.registers.read_dword(FREE) == UNITS, "a unit has leaked"


def random_frame() -> Frame:
    return Frame(
        data=random.randbytes(random.randint(1, MAX_FRAME_BYTES)),
        source=random.randrange(INPUTS),
        output=random.randrange(OUTPUTS),
        traffic_class=random.randrange(CLASSES),
        meta=random.getrandbits(META_BITS),
    )


def pauses(share: float) -> Iterator[bool]:
    while True:
        yield random.random() < share


def stored(frames: list[Frame], fates: list[Fate]) -> list[Frame]:
    return [frame for frame, fate in zip(frames, fates, strict=True) if fate == Fate.STORED]


@cocotb.test(timeout_time=100, timeout_unit="us")
async def a_frame_reaches_its_output(dut: Any) -> None:
    bench = await Bench.start(dut)
    frame = Frame(b"hello", source=INPUTS - 1, output=OUTPUTS - 1, meta=5)
    assert await bench.send([frame]) == [Fate.STORED]
    assert await bench.receive(frame.output) == frame


@cocotb.test(timeout_time=1, timeout_unit="ms")
@cocotb.parametrize((("idle", "stall"), [(0.0, 0.0), (0.5, 0.2), (0.1, 0.7)]))
async def stored_frames_come_out_intact_and_in_order(dut: Any, idle: float, stall: float) -> None:
    bench = await Bench.start(dut)
    for source in bench.sources:
        source.set_pause_generator(pauses(idle))
    for sink in bench.sinks:
        sink.set_pause_generator(pauses(stall))
    frames = [random_frame() for _ in range(30)]
    fates = await bench.send(frames)
    assert Fate.STORED in fates and set(fates) <= {Fate.STORED, Fate.REFUSED}
    await bench.expect(stored(frames, fates))

    offsets = [queue * QUEUE_STRIDE for queue in range(OUTPUTS * CLASSES)]
    for counter, fate in (QUEUE_SENT, Fate.STORED), (QUEUE_REFUSED, Fate.REFUSED):
        assert sum([await bench.registers.read_qword(counter + offset) for offset in offsets]) == fates.count(fate)


@cocotb.test(timeout_time=100, timeout_unit="us")
async def a_dropped_frame_leaves_the_next_one_intact(dut: Any) -> None:
    bench = await Bench.start(dut)
    frames = [Frame(bytes(70), bad=True), Frame(b"first"), Frame(bytes(MAX_FRAME_BYTES + 1)), Frame(b"second")]
    fates = await bench.send(frames)
    assert fates == [Fate.BAD, Fate.STORED, Fate.OVERSIZE, Fate.STORED]
    await bench.expect(stored(frames, fates))


@cocotb.test(timeout_time=100, timeout_unit="us")
async def a_stalled_queue_stops_at_the_maximum_in_its_register(dut: Any) -> None:
    bench = await Bench.start(dut)
    assert (await bench.registers.write(QUEUE_MAX, (3).to_bytes(4, "little"))).resp == AxiResp.OKAY
    bench.sinks[0].pause = True
    frames = [Frame(random.randbytes(UNIT_BYTES)) for _ in range(5)]
    assert await bench.send(frames) == [Fate.STORED] * 3 + [Fate.REFUSED] * 2
    assert await bench.registers.read_dword(QUEUE_OCCUPANCY) == 3
    bench.sinks[0].pause = False
    await bench.expect(frames[:3])


@cocotb.test(timeout_time=100, timeout_unit="us")
async def a_wrong_access_is_an_error_and_changes_nothing(dut: Any) -> None:
    bench = await Bench.start(dut)
    assert (await bench.registers.read(0x0FFC, 4)).resp == AxiResp.SLVERR
    assert (await bench.registers.write(IDENTITY, bytes(4))).resp == AxiResp.SLVERR
    assert (await bench.registers.write(QUEUE_MAX, b"\x01")).resp == AxiResp.SLVERR
    assert await bench.registers.read_dword(IDENTITY) == int.from_bytes(b"SHBF", "big")
    assert await bench.registers.read_dword(QUEUE_MAX) == MAX


@cocotb.test(timeout_time=100, timeout_unit="us")
async def a_reset_in_mid_frame_empties_the_core(dut: Any) -> None:
    bench = await Bench.start(dut)
    bench.sinks[0].pause = True
    assert await bench.send([Frame(bytes(100))]) == [Fate.STORED]
    bench.offer(Frame(bytes(MAX_FRAME_BYTES)))
    await ClockCycles(dut.clk, 25)
    await bench.reset()
    bench.sinks[0].pause = False
    frames = [Frame(b"after the reset")]
    assert await bench.send(frames) == [Fate.STORED]
    await bench.expect(frames)
