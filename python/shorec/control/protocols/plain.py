"""A generator function with no `@protocol`, which keeps the meaning that release 0.2 gave it.

Each circuit starts with its ancillas reset and has its checks retried, and its bits are a tuple.
"""

import functools

from shorec._status import warn
from shorec.circuits.compile.interfaces import Interface, ends_of
from shorec.circuits.compile.rounds import compile_circuit
from shorec.circuits.reading.listing import ROUND_LIMITS
from shorec.circuits.reading.sources import as_source
from shorec.codes import StabilizerCode
from shorec.control.protocols.call import Call
from shorec.control.protocols.function import KnownStep, ProtocolControl, State
from shorec.control.protocols.items import Contents
from shorec.steps.building import Overlay
from shorec.steps.step import Step, circuit_step


class PlainControl(ProtocolControl):
    def bits(self, call: Call, step: KnownStep, row: int) -> object:
        call.actions.append(step.ask_all)
        return (step.values.get(row) or step.read(row))[1]

    def compile(self, contents: Contents, state: State, retried: bool) -> tuple[Step, State]:
        first, last = _ends(self.code, contents)
        if lost := [
            str(a) for a in first if a in state.unmeasured and first[a] not in ("reset", "cat")
        ]:
            warn(
                f"the protocol {self.name} leaves a state on the ancillas "
                f"{', '.join(sorted(lost)[:6])} and then uses them, but a plain generator's "
                "ancillas are reset at each yield. With @shorec.protocol, they keep their state"
            )
        unmeasured = {a for a in state.unmeasured if a not in last}
        unmeasured |= {a for a in last if last[a] in ("gate", "cat")}
        return _compiled(self.code, contents, self.overlay), self.state(
            Interface(), frozenset(unmeasured)
        )


@functools.lru_cache(maxsize=256)
def _ends(code: StabilizerCode, contents: Contents) -> tuple[dict[object, str], dict[object, str]]:
    source = as_source(contents.circuit)
    with source.refusing("circuit"):
        return ends_of(source.listing(range(code.n), ROUND_LIMITS))


@functools.lru_cache(maxsize=256)
def _compiled(code: StabilizerCode, contents: Contents, overlay: Overlay) -> Step:
    round_ = compile_circuit(code, as_source(contents.circuit))
    return circuit_step(overlay.table(round_), contents.tag, None)
