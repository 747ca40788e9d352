"""Time the verifier. Each row includes compiling what no earlier row has, but no import."""

import importlib
import time

from shorec import stop_rule, verify, verify_rule
from timing import print_machine, print_table

CASES = {
    "d = 9, strong rule": lambda: verify("color:9", "strong"),
    "d = 9, weak rule and conditions, both savings": lambda: verify(
        "color:9", "weak", "weak", early_exit=True, split_css=True
    ),
    "d = 9, verified cats": lambda: verify("color:9", "strong", gadget="verified"),
    "Golay, verified cats": lambda: verify("golay", "strong", gadget="verified"),
    "strong rule alone, t = 9": lambda: verify_rule("strong", t=9),
    "weak rule alone, t = 9": lambda: verify_rule("weak", "weak", t=9),
    "d = 5, strong rule, every case": lambda: verify("color:5", "strong", exhaustive=True),
    "d = 5, Shor's rule, every case": lambda: verify("color:5", "shor", exhaustive=True),
    "d = 9, weak rule, strong conditions": lambda: verify("color:9", "weak"),
    "d = 9, strong rule built for t = 3": lambda: verify("color:9", stop_rule("strong", 3)),
    "d = 9, bare ancilla": lambda: verify("color:9", "strong", gadget="bare"),
}


def row(name: str) -> list[object]:
    start = time.process_time()
    verdict = CASES[name]()
    return [name, verdict.holds, verdict.method, time.process_time() - start]


def main() -> None:
    importlib.import_module("stimcirq")
    print_machine()
    print_table(["case", "holds", "method", "CPU seconds"], map(row, CASES))


if __name__ == "__main__":
    main()
