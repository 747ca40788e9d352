"""The failure rate as p tends to 0: a sum over the sets of exactly t + 1 faults.

It follows the stop rule by itself, and asks the core only for the correction of each record.
"""

import itertools
import math

import numpy as np

from shorec import NoiseModel
from shorec.control.rules.automaton import Exit
from support.paths import corrections


class FewFaults:
    """For one cycle of one stage with no checks, on a code whose frames fit one word."""

    def __init__(self, experiment, p):
        noise, table = NoiseModel.uniform(p), experiment.table()
        self.experiment, self.setup = experiment, experiment.setup(noise)
        self.rounds, self.size = experiment.rule.max_rounds, experiment.code.t + 1
        by_kind = table.probabilities(noise)
        rates = np.concatenate([by_kind[kind] for kind in table.location_kind])
        effects, which = np.unique(table.effects[:, :, 0], axis=0, return_inverse=True)
        self.effects, self.rates = effects, np.bincount(which.ravel(), rates)

    def listed(self):
        """The sum over every set. A pair with one effect in one round cancels, and is left out."""
        events = range(self.rounds * len(self.effects))
        sets = np.array(list(itertools.combinations(events, self.size)))
        rounds, faults = np.divmod(sets, len(self.effects))
        return self.rates[faults].prod(axis=1) @ self.flips_z(rounds, faults)

    def sampled(self, count, seed):
        """The same from random sets, with its standard error."""
        random, total = np.random.default_rng(seed), self.rates.sum()
        faults = random.choice(len(self.rates), (count, self.size), p=self.rates / total)
        failed = self.flips_z(random.integers(self.rounds, size=faults.shape), faults).sum()
        unit = (total * self.rounds) ** self.size / math.factorial(self.size) / count
        return unit * failed, unit * math.sqrt(failed)

    def flips_z(self, rounds, faults):
        """For each set: whether all its faults happen, and they flip the logical Z."""
        code, automaton = self.experiment.code, self.experiment.rule.automaton
        m, count = len(code.generators), len(faults)
        syndrome, logical = np.uint64((1 << m) - 1), np.uint64(3 << m)
        rows, data = np.zeros((count, self.rounds + 1), np.uint64), np.zeros(count, np.uint64)
        states, lengths, used = (np.zeros(count, int) for _ in range(3))
        for at in range(self.rounds):
            now = np.bitwise_xor.reduce(self.effects[faults] * (rounds == at)[..., None], axis=1)
            data ^= now[:, 1]
            rows[:, at + 1] = (data ^ now[:, 0]) & ~logical
            keys = 2 * states + ((rows[:, at + 1] ^ rows[:, at]) & syndrome != 0)
            running = lengths == 0
            for key in np.unique(keys[running]).tolist():
                goal, shots = automaton.follow(*divmod(key, 2)), running & (keys == key)
                if isinstance(goal, Exit):
                    lengths[shots], used[shots] = goal.rounds, goal.use
                else:
                    states[shots] = goal
        kept = np.flatnonzero(rounds.max(axis=1) < lengths)
        rows, data, lengths = rows[kept], data[kept], lengths[kept]
        chosen = rows[np.arange(len(kept)), used[kept]]
        last = data & ~logical if self.setup.corrects_once else chosen
        ran = rows[:, 1:][np.arange(self.rounds) < lengths[:, None]]
        left = data[:, None] ^ corrections(self.setup, lengths, ran, last)
        left ^= self.experiment.recovery.decode(left & syndrome)
        failed = np.zeros(count, bool)
        failed[kept] = left[:, 0] >> np.uint64(m) & np.uint64(1)
        return failed
