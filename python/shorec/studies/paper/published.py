"""The results table of the paper, to print beside ours.

Tansuwannont, Pato and Brown, "Adaptive syndrome measurements for Shor-style error correction",
Quantum 7, 1075 (2023).
"""

from typing import NamedTuple

DISTANCES = (3, 5, 7, 9)
DECODERS = ("shor", "strong", "weak")
TABLE_RATES = (1e-4, 1e-3, 1e-2, 1e-1, 1.0)


class Published(NamedTuple):
    """One row of the table."""

    pseudothreshold: float
    uncertainty: float
    mean_rounds: tuple[float, ...]  # At each of TABLE_RATES.


PUBLISHED = {
    (3, "shor"): Published(4.12e-4, 0.9e-4, (2.02, 2.17, 3.24, 3.95, 3.96)),
    (3, "strong"): Published(3.88e-4, 0.74e-4, (2.01, 2.12, 2.69, 2.98, 2.98)),
    (3, "weak"): Published(16.4e-4, 5e-4, (1.01, 1.06, 1.45, 1.98, 1.99)),
    (5, "shor"): Published(3.28e-4, 0.25e-4, (3.13, 4.55, 8.98, 9.00, 9.00)),
    (5, "strong"): Published(4.25e-4, 0.48e-4, (3.07, 3.64, 4.96, 5.00, 5.00)),
    (5, "weak"): Published(5.48e-4, 1.12e-4, (2.05, 2.47, 3.86, 4.00, 4.00)),
    (7, "shor"): Published(1.96e-4, 0.07e-4, (4.52, 11.05, 16.00, 16.00, 16.00)),
    (7, "strong"): Published(3.59e-4, 0.25e-4, (4.26, 5.78, 7.00, 7.00, 7.00)),
    (7, "weak"): Published(4.05e-4, 0.35e-4, (3.22, 4.56, 5.99, 6.00, 6.00)),
    (9, "shor"): Published(1.19e-4, 0.01e-4, (6.50, 23.45, 25.00, 25.00, 25.00)),
    (9, "strong"): Published(2.75e-4, 0.1e-4, (5.69, 8.22, 9.00, 9.00, 9.00)),
    (9, "weak"): Published(2.99e-4, 0.12e-4, (4.63, 7.03, 8.00, 8.00, 8.00)),
}
