"""A stop rule that compares whole syndromes, across all rounds.

The strong rule trusts a syndrome that neighbouring rounds agree on. This one lets any rounds vouch
for it. It stops once t faults are too few to have spoilt every round that read it, and so some
round with no fault has read it. That is all that the proof of the strong rule needs.
"""

from collections.abc import Generator, Sequence

from shorec.codes import StabilizerCode
from shorec.control.protocols.readout import Readout
from shorec.control.protocols.vocabulary import ROUND, protocol


@protocol
def whole_syndrome(code: StabilizerCode) -> Generator[object, Readout, Sequence[int]]:
    """Repeat the round until some syndrome must have been read without a fault, and correct it."""
    seen: list[Readout] = []
    while True:
        seen.append((yield ROUND)[: len(code.matrix)])
        for syndrome in reversed(seen):
            if faults_to_fake(syndrome, seen) > code.t:
                return syndrome


def faults_to_fake(syndrome: object, seen: Sequence[object]) -> int:
    """The fewest faulty rounds that explain `seen`, if every round that read `syndrome` is one.

    Where two neighbours differ, one of them is faulty. Blaming the later explains the most.

    >>> faults_to_fake("a", "abca"), faults_to_fake("b", "abca")
    (3, 2)
    """
    faults, trusted = 0, None
    for reading in seen:
        faulty = reading == syndrome or trusted not in (None, reading)
        faults, trusted = faults + faulty, None if faulty else reading
    return faults
