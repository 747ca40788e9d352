"""What does it buy to throw away the shots whose syndromes disagree, and what does it cost?"""

from collections.abc import Generator

import shorec
from shorec import DISCARD, ROUND, Readout, StabilizerCode


@shorec.protocol
def agree_or_discard(code: StabilizerCode) -> Generator[object, Readout, object]:
    first = yield ROUND
    second = yield ROUND
    return first if first == second else DISCARD


print(shorec.verify("steane", agree_or_discard))
results = shorec.sweep("steane", ["strong", agree_or_discard], [3e-4, 1e-3], shots=1e7, seed=1)
for result in results:
    print(
        f"{result.decoder:18} p = {result.p:<8} keeps {1 - result.discard_rate:6.1%}"
        f" and fails at {result.logical_error_rate:.1e}"
    )
