"""Check a user's choices, and resolve them into the parts that the core runs."""

from typing import Any, Unpack

from shorec._arguments import whole_number
from shorec._warn import warn
from shorec.circuits.gadgets import as_gadget, shor_gadget
from shorec.circuits.noise import NoiseModel
from shorec.codes import CodeLike, as_code
from shorec.faults.building import round_of, table_of
from shorec.faults.fault_table import FaultTable
from shorec.options import OPTIONS, Options, with_defaults
from shorec.protocols.builtin import rule_name
from shorec.protocols.protocol import DecoderLike, build_protocol
from shorec.recovery.compiled import compile_recovery
from shorec.recovery.records.base import RecordRecovery, shared
from shorec.recovery.records.history import HistoryRecovery, noise_shape
from shorec.recovery.records.plugins import PluginRecovery

MAX_CYCLES = 100_000
MAX_ATTEMPTS = 10_000


class Experiment:
    """Everything about a shot but its noise. Each of the `Options` is an attribute, resolved."""

    def __init__(self, code: CodeLike, decoder: DecoderLike, **options: Unpack[Options]) -> None:
        given = with_defaults(options, OPTIONS)
        self.cycles = whole_number("cycles", given["cycles"], 1, MAX_CYCLES)
        self.max_attempts = whole_number("max_attempts", given["max_attempts"], 1, MAX_ATTEMPTS)
        self.gadget = as_gadget(given["gadget"])
        self.code = as_code(code)
        if self.code.k == 0:
            raise ValueError(
                f"this code has k = 0: its generators fix all {self.code.n} qubits, so there is "
                "no logical qubit to protect"
            )
        # The quickest refusals first: a rule for a large t takes seconds to compile.
        if isinstance(decoder, str):
            rule_name(decoder)
        recovery = given["recovery"]
        if recovery is None and self.gadget is shor_gadget:
            recovery = "min-weight"
        chosen = None if recovery is None else compile_recovery(self.code, recovery)
        self.round = round_of(self.code, self.gadget)
        default = "memory" if self.round.flags else "min-weight"
        self.recovery = chosen or compile_recovery(self.code, default)
        self.protocol = build_protocol(
            self.code,
            decoder,
            *(given[name] for name in ("t", "early_exit", "split_css")),
            blocks=self.round.blocks if self.round.whole else None,
        )
        self.t, self.early_exit = self.protocol.t, self.protocol.early_exit
        self.split_css = len(self.protocol.stages) > 1
        self._tables: dict[bool, FaultTable] = {}
        if (flags := self.round.flags) and not self.recovery.reads_records:
            warn(
                f"the round has {flags} flag{'s' * (flags > 1)}, but the recovery "
                f"{self.recovery.name!r} reads only syndromes: flags are ignored, so they add "
                'faults and catch none. "memory" reads them'
            )

    def table(self, idle: bool = False) -> FaultTable:
        """The fault table, with or without idle locations."""
        if idle not in self._tables:
            self._tables[idle] = table_of(self.round, idle)
        return self._tables[idle]

    def record_recovery(self, noise: NoiseModel, idle: bool = False) -> RecordRecovery | None:
        """The recovery with its weights for this noise, if it reads whole records."""
        plain = self.recovery
        if not plain.reads_records:
            return None
        table = self.table(idle or bool(noise.idle))
        parts, rates = (table, plain, self.protocol.stages), table.probabilities(noise)
        if plain.is_plugin:
            return shared(PluginRecovery, *parts, tuple(map(tuple, rates)), self.max_attempts)
        # "history" keeps the stop rule's promise, if it makes one, and "memory" the code's.
        t = self.t if plain.spec == "history" or plain.radius is None else plain.radius
        return shared(HistoryRecovery, *parts, noise_shape(table, rates), self.max_attempts, t or 0)

    def describe(self) -> dict[str, Any]:
        """Labels for the experiment, ready for JSON."""
        labels = {name: option.label(getattr(self, name)) for name, option in OPTIONS.items()}
        return {"code": self.code.name, "decoder": self.protocol.name, **labels}
