"""What the verifier answers."""

import textwrap
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from shorec._display import brief_repr, html_fields
from shorec.verification.counterexample import Counterexample
from shorec.verification.placements import Placement

CONDITIONS = ("strong", "weak")
MEMORY = "memory"  # The one condition for a recovery that corrects once.
Evidence = TypeVar("Evidence", Counterexample, Placement)


@dataclass(frozen=True)
class Verdict(Generic[Evidence]):
    """Whether the `conditions` hold for `t` faults. True as a bool only if they do.

    Attributes:
        holds: True with a proof, False with a `counterexample`, None if undecided.
        conditions: Those that were checked: "strong", "weak" or, for a recovery that corrects
            once, "memory": that no logical error is left after its perfect round.
        method: What settled it: "proof", "exhaustive search", "guided search", "recovery check"
            or "placements". None if undecided.
        reason: The grounds, in words.
        steps: How much of the budget was spent.
    """

    holds: bool | None
    conditions: str
    t: int
    method: str | None
    reason: str
    counterexample: Evidence | None = None
    steps: int = 0

    __repr__ = brief_repr

    def __bool__(self) -> bool:
        return self.holds is True

    def to_dict(self) -> dict[str, Any]:
        """The fields, ready for JSON."""
        return vars(self) | {
            "counterexample": self.counterexample and self.counterexample.to_dict()
        }

    def __str__(self) -> str:
        outcome = {True: "hold", False: "fail", None: "are undecided"}[self.holds]
        method = f" ({self.method})" if self.method else ""
        claim = f"The {self.conditions} conditions {outcome}"
        if self.conditions == MEMORY:
            outcome = {True: "holds", False: "fails", None: "is undecided"}[self.holds]
            claim = f"The memory condition (no logical error after a perfect round) {outcome}"
        lines = [
            f"{claim} for t = {self.t}{method}.",
            textwrap.fill(self.reason, 88),
        ]
        if self.counterexample:
            lines += ["", str(self.counterexample)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = [("reason", self.reason), ("steps", f"{self.steps:,}")]
        if self.counterexample:
            rows.append(("counterexample", str(self.counterexample)))
        return html_fields(str(self).partition("\n")[0], rows)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
