"""Any `sinter.Decoder` as a recovery."""

from __future__ import annotations

import dataclasses
import functools
import reprlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import stim
from numpy.typing import NDArray

from shorec import _core
from shorec.recovery.cores import decoder_lock
from shorec.recovery.history import RecordRecovery

Packed: TypeAlias = NDArray[np.uint8]  # A row for each shot, with eight bits to a byte.

_DECODERS_KEPT = 64


@dataclasses.dataclass(frozen=True)
class PluginRecovery(RecordRecovery):
    """It compiles the decoder for each sequence of rounds that a shot runs."""

    def cost(self, rounds: float, faults: float) -> float:
        return 20_000 + 100 * rounds + 20_000 * faults

    def _build(self, first: _core.Step) -> _core.PathRecovery:
        decoder, name, width = self.plain.spec, self.plain.name, -(-2 * self.table.code.k // 8)

        @functools.lru_cache(maxsize=_DECODERS_KEPT)
        def compiled(
            model: _core.DetectorModel, rounds: _core.Rounds
        ) -> Callable[[Packed], object]:
            return _compile(decoder, stim.DetectorErrorModel(model.text(rounds)))

        def predict(model: _core.DetectorModel, rounds: _core.Rounds, events: Packed) -> Packed:
            with decoder_lock():
                answer = compiled(model, rounds)(events)
                wanted = (len(events), width)
                if not isinstance(answer, np.ndarray):
                    got = reprlib.repr(answer)
                elif (answer.shape, answer.dtype) != (wanted, np.uint8):
                    got = f"{answer.dtype} of shape {answer.shape}"
                else:
                    return answer.copy()
            raise ValueError(
                f"the decoder {name} must return bit-packed observables, uint8 of shape {wanted}; "
                f"got {got}"
            )

        return _core.external_recovery(first, self.stages, self.rates, self.max_attempts, predict)


def _compile(decoder: Any, model: stim.DetectorErrorModel) -> Callable[[Packed], object]:
    try:
        compiled = decoder.compile_decoder_for_dem(dem=model)
    except (NotImplementedError, AttributeError):
        if not hasattr(decoder, "decode_via_files") or _compiles(decoder):
            raise
        return functools.partial(_through_files, decoder, model)
    return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def _compiles(decoder: object) -> bool:
    """Whether it has a `compile_decoder_for_dem` of its own, and not just sinter's refusal."""
    method = getattr(decoder, "compile_decoder_for_dem", None)
    return method is not None and getattr(method, "__qualname__", "") != (
        "Decoder.compile_decoder_for_dem"
    )


def _through_files(decoder: Any, model: stim.DetectorErrorModel, events: Packed) -> Packed:
    """Sinter's older interface."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model.to_file(folder / "model.dem")
        events.tofile(folder / "events.b8")
        decoder.decode_via_files(
            num_shots=len(events),
            num_dets=model.num_detectors,
            num_obs=model.num_observables,
            dem_path=folder / "model.dem",
            dets_b8_in_path=folder / "events.b8",
            obs_predictions_b8_out_path=folder / "flips.b8",
            tmp_dir=folder,
        )
        flips = np.fromfile(folder / "flips.b8", np.uint8)
    return flips if len(flips) % len(events) else flips.reshape(len(events), -1)
