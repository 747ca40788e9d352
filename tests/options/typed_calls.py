"""Checked by mypy, not run. Strict mode reports an ignore that silences nothing."""

import shorec

options: shorec.Options = {"gadget": "verified", "cycles": 2}
shorec.run_shots("steane", "strong", 0.01, 10, seed=1, **options)
shorec.verify("steane", "strong", **options)
shorec.sweep("steane", "strong", 0.01, 10, **options)

shorec.run_shots("steane", "strong", 0.01, 10, cycle=2)  # type: ignore[call-arg]
shorec.run_shots("steane", "strong", 0.01, 10, cycles="2")  # type: ignore[arg-type]
shorec.sample_records("steane", "strong", 0.01, 10, cycle=2)  # type: ignore[call-arg]
shorec.estimate("steane", "strong", 0.01, cycle=2)  # type: ignore[call-overload]
shorec.pseudothreshold("steane", "strong", cycle=2)  # type: ignore[call-arg]
shorec.verify("steane", "strong", cycle=2)  # type: ignore[call-arg]
shorec.sweep("steane", "strong", 0.01, 10, cycle=2)  # type: ignore[call-arg]
shorec.sinter_tasks("steane", "strong", 0.01, cycle=2)  # type: ignore[call-arg]
