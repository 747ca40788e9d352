"""What the verifier answers."""

import textwrap
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from shorec._display import brief_repr, html_fields
from shorec.verification.counterexample import Counterexample
from shorec.verification.placements import Placement

CONDITIONS = ("strong", "weak")
Evidence = TypeVar("Evidence", Counterexample, Placement)


@dataclass(frozen=True)
class Verdict(Generic[Evidence]):
    """Whether the strong or weak `conditions` hold for `t` faults. True as a bool only if they do.

    Attributes:
        holds: True with a proof, False with a `counterexample`, None if undecided.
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
        lines = [
            f"The {self.conditions} conditions {outcome} for t = {self.t}{method}.",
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
