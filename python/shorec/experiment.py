"""Check a user's choices, and resolve them into the parts that the core runs."""

from typing import Any, Unpack

from shorec._arguments import whole_number
from shorec._warn import warn
from shorec.circuits.gadgets import as_gadget
from shorec.codes import CodeLike, as_code
from shorec.faults.building import round_of, table_of
from shorec.faults.fault_table import FaultTable
from shorec.options import OPTIONS, Options, with_defaults
from shorec.protocols.builtin import rule_name
from shorec.protocols.protocol import DecoderLike, build_protocol
from shorec.recovery.compiled import compile_recovery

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
        recovery = "min-weight" if given["recovery"] is None else given["recovery"]
        self.recovery = compile_recovery(self.code, recovery)
        self.round = round_of(self.code, self.gadget)
        self.protocol = build_protocol(
            self.code,
            decoder,
            *(given[name] for name in ("t", "early_exit", "split_css")),
            blocks=self.round.blocks if self.round.whole else None,
        )
        self.t, self.early_exit = self.protocol.t, self.protocol.early_exit
        self.split_css = len(self.protocol.stages) > 1
        self._tables: dict[bool, FaultTable] = {}
        if flags := self.round.flags:
            warn(
                f"the round has {flags} flag{'s' * (flags > 1)}, but the recovery "
                f"{self.recovery.name!r} reads only syndromes: flags are ignored, so they add "
                "faults and catch none"
            )

    def table(self, idle: bool = False) -> FaultTable:
        """The fault table, with or without idle locations."""
        if idle not in self._tables:
            self._tables[idle] = table_of(self.round, idle)
        return self._tables[idle]

    def describe(self) -> dict[str, Any]:
        """Labels for the experiment, ready for JSON."""
        labels = {name: option.label(getattr(self, name)) for name, option in OPTIONS.items()}
        return {"code": self.code.name, "decoder": self.protocol.name, **labels}
