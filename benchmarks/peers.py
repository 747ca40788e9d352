"""What shorec is timed against: Stim's bare rounds, and the whole experiment on Stim."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import stim
from numpy.typing import NDArray

import shorec
from shorec.codes.gf2 import pack_bits
from shorec.experiment import Experiment
from shorec.sampling.counts import Counts

Bits = NDArray[np.uint8]  # A row for each quantity, with eight shots in a byte.


class BareRounds:
    """The noisy round on `stim.FlipSimulator`, and nothing else: no readout, rule or recovery."""

    ROUNDS = 4  # In one call, which hides Python's share.

    def __init__(self, code: str, p: float, batch: int) -> None:
        self.batch = batch
        self.circuit = (shorec.stim_circuit(code, p) * self.ROUNDS).flattened()
        self.simulator = stim.FlipSimulator(
            batch_size=batch,
            num_qubits=self.circuit.num_qubits,
            disable_stabilizer_randomization=True,
        )

    def run(self) -> int:
        """Run once, and return the rounds that were simulated."""
        self.simulator.clear()
        self.simulator.do(self.circuit)
        return self.batch * self.ROUNDS


class FlipSampler:
    """The whole experiment on `stim.FlipSimulator` and bit-packed NumPy.

    It borrows shorec's compiled stop rule and C++ recovery, so that neither holds it back.
    """

    def __init__(self, code: str, decoder: str, p: float, batch: int, seed: int = 0) -> None:
        experiment = Experiment(code, decoder)
        self.code, self.recovery, self.batch = experiment.code, experiment.recovery, batch
        self.transitions = experiment.rule.transitions.ravel()
        self.use = np.array([stop.use for stop in experiment.rule.exits])
        self.circuit = shorec.stim_circuit(code, p)
        total = self.circuit.num_measurements
        for records in shorec.round_records(code).syndrome:
            self.circuit.append("DETECTOR", [stim.target_rec(r - total) for r in records])
        self.simulator = stim.FlipSimulator(
            batch_size=batch, disable_stabilizer_randomization=True, seed=seed
        )
        x, z = np.hsplit(self.code.frame_matrix, 2)
        self.supports = [np.flatnonzero(row) for row in np.hstack([z, x])]

    def run(self) -> Counts:
        """Run one batch of shots."""
        m, k = len(self.code.matrix), self.code.k
        error, chosen, round_counts = self._rounds()
        frame = np.array([np.bitwise_xor.reduce(error[support]) for support in self.supports])
        # Only shots with something to correct are turned from columns into words.
        touched = np.bitwise_or.reduce(np.vstack([frame, chosen]))
        shots = np.flatnonzero(np.unpackbits(touched, bitorder="little"))
        left = self._words(frame, shots)
        correction = self._words(np.vstack([chosen, np.zeros_like(frame[m:])]), shots)
        left ^= correction ^ self.recovery.decode(correction)
        left ^= self.recovery.decode(left)
        x, z = (self._any(left, range(start, start + k)) for start in (m, m + k))
        errors = (int(failed.sum()) for failed in (x | z, x, z))
        return Counts(self.batch, *errors, round_counts)

    def _rounds(self) -> tuple[Bits, Bits, dict[int, int]]:
        """Each shot's data error when it stopped, its chosen syndrome, and the round counts."""
        n, m, width = self.code.n, len(self.code.matrix), self.batch // 8
        history = [np.zeros((m, width), np.uint8)]
        error = np.zeros((2 * n, width), np.uint8)
        state = np.zeros(self.batch, np.int32)
        running = np.arange(self.batch)
        use = np.zeros(self.batch, np.int16)
        round_counts = {}
        self.simulator.clear()
        while len(running):
            self.simulator.do(self.circuit)
            xs, zs, _, detectors, _ = self.simulator.to_numpy(
                bit_packed=True, output_xs=True, output_zs=True, output_detector_flips=True
            )
            history.append(detectors[-m:])
            differs = np.bitwise_or.reduce(history[-1] ^ history[-2])
            state = self.transitions[2 * state + np.unpackbits(differs, bitorder="little")[running]]
            stopped = state < 0
            if stopped.any():
                mask = np.zeros(self.batch, bool)
                mask[running[stopped]] = True
                use[mask] = self.use[~state[stopped]]
                error |= np.vstack([xs[:n], zs[:n]]) & np.packbits(mask, bitorder="little")
                round_counts[len(history) - 1] = int(stopped.sum())
                running, state = running[~stopped], state[~stopped]
        chosen = history[0].copy()
        for index, syndrome in enumerate(history[1:], 1):
            chosen |= syndrome & np.packbits(use == index, bitorder="little")
        return error, chosen, round_counts

    @staticmethod
    def _words(rows: Bits, shots: NDArray[np.intp]) -> NDArray[np.uint64]:
        columns = np.ascontiguousarray(rows.T)[shots >> 3]
        return pack_bits((columns >> (shots & 7).astype(np.uint8)[:, None]) & 1)

    @staticmethod
    def _any(frames: NDArray[np.uint64], bits: range) -> NDArray[np.bool_]:
        return np.any([(frames[:, bit // 64] >> np.uint64(bit % 64)) & 1 for bit in bits], axis=0)


class OtherVersion:
    """Another installation of shorec, in a process of its own that runs only when asked."""

    _SERVE = """
import json, sys, shorec
for line in sys.stdin:
    print(shorec.run_shots(*json.loads(line), threads=1, seed=1, progress=False).shots, flush=True)
"""

    def __init__(self, folder: str) -> None:
        if not (Path(folder) / "shorec").is_dir():
            raise SystemExit(f"{folder} holds no shorec")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", self._SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": folder},
            text=True,
        )

    def call(self, *arguments: object) -> Callable[[], int]:
        """`run_shots(*arguments)` on one thread, already warm."""

        def work() -> int:
            print(json.dumps(arguments), file=self._process.stdin, flush=True)
            return int(self._process.stdout.readline())

        work()
        return work

    def __enter__(self) -> "OtherVersion":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()
