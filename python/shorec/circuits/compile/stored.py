"""The schedules of the built-in gadgets, kept on disk so that a later run need not import Cirq."""

import functools
import hashlib
import importlib.util
from pathlib import Path
from typing import Any

import stim

import shorec
from shorec import _disk_cache
from shorec.circuits.gadgets import GADGETS
from shorec.circuits.schedule import Bit, Block, Instruction, Layer, Schedule
from shorec.noise import Kind


def built_in_schedule(name: str, index: int, generator: str) -> Schedule:
    """`translate`, for a built-in gadget. Its circuit depends only on the generator's letters."""
    letters = generator.replace("I", "")
    key = f"{_compiler()} {name} {letters}"
    if (stored := _disk_cache.load(key)) is not None:
        return _schedule(*_frozen(stored))
    from shorec.circuits.compile.translate import translate

    schedule, _ = translate(GADGETS[name], index, generator)
    blocks = tuple((*block[:-1], sorted(block.held)) for block in schedule.blocks)
    _disk_cache.store(key, (*schedule[:3], blocks, *schedule[4:6]))
    return schedule


@functools.cache
def _compiler() -> str:
    """A hash of all that makes a schedule, so that no other version's is ever read."""
    digest = hashlib.sha256(f"{shorec.__version__} {stim.__version__}".encode())
    package = Path(__file__).parents[2]
    files = sorted(
        file for name in ("noise", "circuits") for file in (package / name).rglob("*.py")
    )
    if (cirq := importlib.util.find_spec("cirq")) and cirq.origin:
        files += Path(cirq.origin).parent.glob("_version.py")
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _schedule(
    data: int, qubits: int, layers: Any, blocks: Any, bits: Any, clocked: bool
) -> Schedule:
    return Schedule(
        data,
        qubits,
        tuple(Layer(tuple(map(_step, steps)), *rest) for steps, *rest in layers),
        tuple(
            Block(start, prepared, end, frozenset(held)) for start, prepared, end, held in blocks
        ),
        tuple(Bit(*bit) for bit in bits),
        clocked,
    )


def _step(fields: Any) -> Instruction:
    step = Instruction(*fields)
    return step._replace(own_noise=Kind(*step.own_noise)) if step.own_noise else step
