"""How long users wait, on all cores: to start, for a very rare rate, and to redo the paper."""

import subprocess
import sys
import tempfile
import time

from timing import print_machine, print_table

ESTIMATE = 'import shorec; shorec.estimate("color:9", "{}", 1e-6, seed=1)'
COMMANDS = {
    "Python alone": ["-c", "pass"],
    "`import shorec`": ["-c", "import shorec"],
    "`shorec --help`": ["-m", "shorec", "--help"],
    "`import cirq`": ["-c", "import cirq"],
    **{
        f"`estimate`, d = 9, p = 1e-6, to 10%, {name}": ["-c", ESTIMATE.format(name)]
        for name in ("strong", "weak", "shor")
    },
    "`shorec reproduce`": ["-m", "shorec", "reproduce", "--seed", "1"],
}


def row(name: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, *COMMANDS[name]]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        return [name, time.perf_counter() - start]


def main() -> None:
    print_machine()
    print_table(["in a new process", "seconds"], map(row, COMMANDS))


if __name__ == "__main__":
    main()
