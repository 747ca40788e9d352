"""A protocol's totals stay exact when they pass 64 bits."""

import pytest
import stim

from shorec import run_shots


@pytest.mark.slow
def test_measurements_of_one_chunk_may_pass_64_bits():
    circuit = stim.Circuit("MPP " + "Z0*Z1 " * 300)

    def protocol(code):
        for _ in range(10):
            yield circuit

    shots, cycles = 2**37, 100_000  # The last chunk has half of them.
    result = run_shots(["ZZI", "IZZ"], protocol, 0, shots, cycles=cycles, threads=1)
    assert result.measurements == shots * cycles * 10 * 300
