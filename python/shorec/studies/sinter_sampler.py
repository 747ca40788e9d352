"""shorec as a sampler for `sinter.collect`. Importing this module imports sinter."""

import secrets
import time
from collections import Counter
from collections.abc import Iterable

import stim

try:
    import sinter
except ImportError as error:
    raise ImportError("this needs sinter: pip install 'shorec[sinter]'") from error

from shorec.sampling.sampler import Sampler
from shorec.studies.collector import cut_after
from shorec.studies.labels import decoder_cell
from shorec.studies.sweep_file import custom_counts
from shorec.studies.tasks import Task


class SinterSampler(sinter.Sampler):  # type: ignore[misc]
    """Samples the tasks in its `tasks`. `shorec.sinter_tasks` makes one."""

    def __init__(self, tasks: Iterable[Task]) -> None:
        distinct = {task.id: task for task in tasks}
        self._samplers = {task.id: task.sampler for task in distinct.values()}
        # sinter's id rounds a circuit's rates and ignores the sampler, but hashes the metadata.
        # So the circuit is left empty, and the metadata carries shorec's exact id.
        self.tasks = [
            sinter.Task(
                circuit=stim.Circuit(),
                detector_error_model=stim.DetectorErrorModel(),
                decoder=decoder_cell(task.metadata["decoder"]),
                json_metadata={**task.metadata, "task": task.id},
            )
            for task in distinct.values()
        ]

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        metadata = task.json_metadata
        if not isinstance(metadata, dict) or metadata.get("task") not in self._samplers:
            raise ValueError(
                f"this sampler does not know the task {metadata!r}; "
                "take the tasks and the samplers from one call of shorec.sinter_tasks"
            )
        return _CompiledSampler(self._samplers[metadata["task"]])


class _CompiledSampler(sinter.CompiledSampler):  # type: ignore[misc]
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._seed = secrets.randbits(64)  # sinter gives its workers none
        self._taken = 0

    def handles_throttling(self) -> bool:
        """Or sinter would ask for 1,024 shots at a time: microseconds of work."""
        return True

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        began, stream = time.perf_counter(), self._taken
        shots = min(max(suggested_shots, 1), cut_after(stream, self._sampler.chunk_shots) - stream)
        counts = self._sampler.sample(self._seed, stream, shots)
        self._taken += shots
        return sinter.AnonTaskStats(
            shots=counts.shots,
            errors=counts.errors,
            discards=counts.discards,
            seconds=time.perf_counter() - began,
            custom_counts=Counter(custom_counts(counts)),
        )
