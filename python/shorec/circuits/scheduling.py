"""Order a gadget's steps in time, find its preparation, and say which noise follows each step."""

from collections import defaultdict

from shorec.circuits.steps import HADAMARD, MAX_CHECKS, Layer, Schedule, Step
from shorec.circuits.unroll import Moments, OperationError

_PASSIVE = ("channel", "wait")


def schedule(generator: str, qubits: int, moments: Moments) -> Schedule:
    """The normal form of an unrolled gadget, whose first `len(generator)` qubits are data."""
    data = len(generator)
    _require_fresh_cats(moments, data)
    preparation, rest = _split(moments, data)
    started = set(range(data))
    layers = _with_starts(preparation, started)
    prepared = len(layers)
    layers += _with_starts(rest, started)
    return Schedule(generator, qubits, _with_idling(_with_sources(layers), data), prepared)


def _require_fresh_cats(moments: Moments, data: int) -> None:
    used = set(range(data))
    for operation, steps in (piece for moment in moments for piece in moment):
        for step in steps:
            if step.action == "cat" and not used.isdisjoint(step.qubits):
                raise OperationError(operation, "needs ancillas that are fresh or just reset")
            if step.action == "reset" and step.qubits[0] >= data:
                used.discard(step.qubits[0])
            elif step.action not in _PASSIVE:
                used.update(step.qubits)


def _split(moments: Moments, data: int) -> tuple[list[list[Step]], list[list[Step]]]:
    """The moments up to the last check, and the rest. Numbers the checks.

    Cirq slides each gate as early as it can, so one written after the checks may sit before them.
    A gate on the data, with all that follows from it, waits here until the checks are done.
    """
    checked = [any(p.steps[0].check is not None for p in moment) for moment in moments]
    end = max((time + 1 for time, found in enumerate(checked) if found), default=0)
    timeline: dict[int, list[Step]] = defaultdict(list)
    free_at: dict[int, int] = {}  # For qubits that have left the preparation.
    cause: dict[int, object] = {}  # For each of those, the operation on the data that took it out.
    checks = 0
    for time, moment in enumerate(moments):
        for operation, steps in moment:
            is_check = steps[0].check is not None
            if is_check and checks == MAX_CHECKS:
                raise OperationError(operation, f"is past the limit of {MAX_CHECKS} checks")
            for step in steps:
                held = [q for q in step.qubits if q in free_at]
                when = time
                if time >= end or held or _acts_on_data(step, data):
                    origin = cause[held[0]] if held else operation
                    if is_check:
                        reason = f"depends on {origin}" if held else "measures the data"
                        raise OperationError(
                            operation, f"{reason}, but a check must precede every gate on the data"
                        )
                    when = max(time, end, *(free_at[q] for q in held))
                    free_at.update(dict.fromkeys(step.qubits, when + 1))
                    cause.update(dict.fromkeys(step.qubits, origin))
                timeline[when].append(step._replace(check=checks) if is_check else step)
            checks += is_check
    times = sorted(timeline)
    return [timeline[t] for t in times if t < end], [timeline[t] for t in times if t >= end]


def _acts_on_data(step: Step, data: int) -> bool:
    """Noise on the data alone may stay in the preparation, and strikes in each attempt."""
    on_data = [qubit < data for qubit in step.qubits]
    return any(on_data) and not (step.action in _PASSIVE and all(on_data))


def _with_starts(moments: list[list[Step]], started: set[int]) -> list[Layer]:
    """Each ancilla is reset, in no time, just before its first step."""
    layers = []
    for steps in moments:
        fresh = [q for s in steps if s.action != "reset" for q in s.qubits if q not in started]
        if fresh:
            layers.append(Layer(tuple(Step("reset", (qubit,)) for qubit in fresh)))
        started.update(qubit for step in steps for qubit in step.qubits)
        layers.append(Layer(tuple(steps), timed=any(step.action != "channel" for step in steps)))
    return layers


def _with_sources(layers: list[Layer]) -> list[Layer]:
    """The noise of a step depends on what comes next, so this walks backwards."""
    following: dict[int, Step] = {}
    touched: set[int] = set()
    marked = []
    for layer in reversed(layers):
        steps = []
        for step in layer.steps:
            last = touched.isdisjoint(step.qubits)
            steps.append(step._replace(source=_source(step, following), last=last))
            touched.update(step.qubits)
            if step.action not in _PASSIVE:
                following.update(dict.fromkeys(step.qubits, step))
        marked.append(layer._replace(steps=tuple(steps)))
    return marked[::-1]


def _source(step: Step, following: dict[int, Step]) -> str | None:
    if step.action in _PASSIVE:
        return None
    after = following.get(step.qubits[0])
    if step.action == "reset":
        return None if after and after.action in ("cat", "reset") else "reset"
    if step.action != "gate":
        return step.action
    if len(step.qubits) == 2:
        return "gate2"
    return "hadamard" if step.program == HADAMARD and after and after.basis == "Z" else "gate1"


def _with_idling(layers: list[Layer], data: int) -> tuple[Layer, ...]:
    """Data is always live; an ancilla is, between its first gate and its last.

    An ancilla that was reset for an ideal cat is not, or its errors would spread through the cat.
    """
    busy = [
        {
            q
            for step in layer.steps
            if layer.timed and step.action not in _PASSIVE
            for q in step.qubits
        }
        for layer in layers
    ]
    last_use = {qubit: index for index, qubits in enumerate(busy) for qubit in qubits}
    live = set(range(data))
    timed = []
    for index, (layer, qubits) in enumerate(zip(layers, busy, strict=True)):
        timed.append(layer._replace(idle=tuple(sorted(live - qubits))) if layer.timed else layer)
        live |= qubits
        done = [qubit for qubit in qubits if last_use[qubit] == index]
        done += [s.qubits[0] for s in layer.steps if s.action == "reset" and not s.source]
        live -= {qubit for qubit in done if qubit >= data}
    return tuple(timed)
