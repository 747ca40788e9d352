"""Ask a recovery that reads every round for its corrections, on a stop rule of one stage."""

from shorec import _core


def corrections(setup, lengths, rows, syndromes):
    """`rows` lie end to end, and `syndromes` has one for each record. All fit one word."""
    steps, ones, zeros = [None, setup.control.core_step(1)], [1] * len(rows), [0] * len(rows)
    paths = _core.Paths(steps, lengths, ones, zeros, rows, syndromes[:, None])
    return setup.record_recovery.core.decode(paths)[0]
