"""Check a user's choices, and resolve them into the parts that the core runs."""

import inspect
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from shorec._arguments import choice, whole_number
from shorec.circuits.fault_table import FaultTable, fault_table
from shorec.circuits.gadgets import GADGETS, Gadget, as_gadget
from shorec.circuits.noise import NoiseModel, as_noise
from shorec.codes import CodeLike, as_code
from shorec.protocols.builtin import RULES
from shorec.protocols.protocol import DecoderLike, Protocol, build_protocol
from shorec.recovery.compiled import CompiledRecovery, RecoveryLike, compile_recovery
from shorec.sampling.sampler import Sampler

MAX_CYCLES = 100_000
MAX_ATTEMPTS = 10_000
DEFAULT_ATTEMPTS = 64


class Experiment:
    """Everything about a shot but its noise. The options are those of `run_shots`."""

    def __init__(
        self,
        code: CodeLike,
        decoder: DecoderLike,
        *,
        recovery: RecoveryLike = "min-weight",
        gadget: Gadget | str | None = None,
        cycles: int = 1,
        t: int | None = None,
        early_exit: bool = False,
        split_css: bool = False,
        max_attempts: int = DEFAULT_ATTEMPTS,
    ) -> None:
        self.cycles = whole_number("cycles", cycles, 1, MAX_CYCLES)
        self.max_attempts = whole_number("max_attempts", max_attempts, 1, MAX_ATTEMPTS)
        self.gadget = as_gadget(gadget)
        self.code = as_code(code)
        if self.code.k == 0:
            raise ValueError(
                f"this code has k = 0: its generators fix all {self.code.n} qubits, so there is "
                "no logical qubit to protect"
            )
        # The quickest refusals first: a rule for a large t takes seconds to compile.
        if isinstance(decoder, str):
            choice("decoder", decoder, RULES)
        self.recovery = compile_recovery(self.code, recovery)
        self.protocol = build_protocol(self.code, decoder, t, early_exit, split_css)
        self._tables: dict[bool, FaultTable] = {}

    def table(self, idle: bool = False) -> FaultTable:
        """The fault table, with or without idle locations."""
        if idle not in self._tables:
            self._tables[idle] = fault_table(self.code, self.gadget, idle)
        return self._tables[idle]

    def sampler(self, noise: float | NoiseModel) -> Sampler:
        noise = as_noise(noise)
        table = self.table(idle=bool(noise.idle))
        return _sampler(table, self.protocol, self.recovery, noise, self.cycles, self.max_attempts)

    def describe(self) -> dict[str, Any]:
        """Labels for the experiment, ready for JSON."""
        names = [name for name, gadget in GADGETS.items() if gadget is self.gadget]
        own_name = getattr(self.gadget, "__name__", type(self.gadget).__name__)
        return {
            "code": self.code.name,
            "decoder": self.protocol.name,
            "t": self.protocol.t,
            "recovery": self.recovery.name,
            "gadget": names[0] if names else own_name,
            "cycles": self.cycles,
            "early_exit": self.protocol.early_exit,
            "split_css": len(self.protocol.stages) > 1,
            "max_attempts": self.max_attempts,
        }


def check_options(options: Iterable[str], *others: str) -> None:
    """Refuse any name that is not an option of `Experiment`, or one of the `others`."""
    known = [*list(inspect.signature(Experiment).parameters)[2:], *others]
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"unknown option {unknown[0]!r}; known: {', '.join(known)}")


@lru_cache(maxsize=8)
def _sampler(
    table: FaultTable,
    protocol: Protocol,
    recovery: CompiledRecovery,
    noise: NoiseModel,
    cycles: int,
    max_attempts: int,
) -> Sampler:
    return Sampler(table, protocol, recovery, table.probabilities(noise), cycles, max_attempts)
