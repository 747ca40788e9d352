"""A code's recovery, ready for the sampler."""

import functools
import hashlib
import reprlib
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias, runtime_checkable

from shorec import _core
from shorec._arguments import choice
from shorec._status import waiting
from shorec.codes import StabilizerCode
from shorec.codes.gf2 import Words
from shorec.codes.stabilizer_code import proven_distance
from shorec.recovery import cores
from shorec.recovery.cores import RecoveryFunction
from shorec.recovery.fingerprint import describe_code, probe_frames

RECOVERIES = ("min-weight", "table", "matching", "bposd", "history", "memory")


@runtime_checkable
class SinterDecoder(Protocol):
    """What every `sinter.Decoder` has. Sinter itself need not be imported."""

    def decode_via_files(self, **arguments: Any) -> None: ...


@runtime_checkable
class CompilingDecoder(Protocol):
    """Sinter's newer interface, which is enough alone."""

    def compile_decoder_for_dem(self, *, dem: Any) -> Any: ...


RecoveryLike: TypeAlias = str | RecoveryFunction | SinterDecoder | CompilingDecoder


@dataclass(frozen=True, eq=False)
class CompiledRecovery:
    """Turns the syndromes of one code into the logical classes of their corrections.

    For a recovery that `reads_records`, this is the part that depends on the code alone.

    Attributes:
        spec: The name or function that it was compiled from.
        radius: Every error up to this weight is corrected, if `code.distance` is right. None if
            that is not known.
        cost: Rough nanoseconds for one frame, worked out from the code and never measured.
    """

    code: StabilizerCode
    spec: RecoveryLike = field(repr=False)
    name: str
    core: _core.Recovery = field(repr=False)
    radius: int | None
    cost: float

    @property
    def is_plugin(self) -> bool:
        return _is_decoder(self.spec)

    @property
    def reads_records(self) -> bool:
        return self.is_plugin or self.spec in ("history", "memory")

    def decode(self, syndromes: Words) -> Words:
        """For each frame, a frame that holds just the logical bits of its correction."""
        return self.core.decode(syndromes)

    def description(self) -> tuple[object, ...]:
        """What `digest` knows of it besides its answers."""
        if isinstance(self.spec, str):
            return self.name, self.radius
        return (describe_code(self.spec, self.name, self.is_plugin),)

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the code, the recovery and its answers to fixed syndromes."""
        own = not isinstance(self.spec, str)
        digest = hashlib.sha256(repr((*self.description(), self.code.frame_matrix.shape)).encode())
        digest.update(self.code.frame_matrix.tobytes())
        for frames in probe_frames(self.code):
            try:
                digest.update(self.decode(frames).astype("<u8").tobytes())
            except Exception as error:
                if not own:
                    raise
                # A user's function need only answer the syndromes that a run meets.
                digest.update(type(error).__name__.encode())
        return digest.hexdigest()

    def __reduce__(self) -> tuple[object, ...]:
        return compile_recovery, (self.code, self.spec)


@waiting("preparing the recovery")
def compile_recovery(code: StabilizerCode, recovery: RecoveryLike) -> CompiledRecovery:
    """The recovery of this name, cached, or one that calls this function.

    >>> from shorec.codes import as_code
    >>> compile_recovery(as_code("color:5"), "min-weight").radius
    2
    """
    if isinstance(recovery, type) and hasattr(recovery, "compile_decoder_for_dem"):
        raise TypeError(f"recovery must be a decoder, not its class: write {recovery.__name__}()")
    if _is_decoder(recovery):
        # The decoder leaves no syndrome, so the cheapest core will do.
        return CompiledRecovery(code, recovery, name_of(recovery), _shared_core(code, 0), None, 1)
    if callable(recovery):
        # Not cached: a cache would keep the function alive, and its digest after it had changed.
        name = name_of(recovery)
        core = cores.batch_core(code, recovery, name)
        return CompiledRecovery(code, recovery, name, core, None, 10_000 + 100 * code.n)
    if not isinstance(recovery, str):
        raise TypeError(
            f"recovery must be a function, a sinter.Decoder or one of {', '.join(RECOVERIES)}, "
            f"got {reprlib.repr(recovery)}"
        )
    name = choice("recovery", recovery, RECOVERIES)
    if name in ("min-weight", "history"):
        _shared_core(code, None)  # refuses a large code before any search for its distance
    t = code.t if name == "table" else known_t(code)
    return _compile_named(code, name, t, (proven_distance(code), code.name))


_shared_core = functools.lru_cache(maxsize=16)(cores.min_weight_core)


# Equal codes may differ in name and in the distance they were given, so those are part of the key.
@functools.lru_cache(maxsize=16)
def _compile_named(code: StabilizerCode, name: str, t: int | None, _: object) -> CompiledRecovery:
    if name == "matching":
        core = cores.batch_core(code, cores.matching_function(code), name)
        return CompiledRecovery(code, name, name, core, t if code.is_css else None, 100 * code.n)
    if name == "bposd":
        core = cores.batch_core(code, cores.bposd_function(code), name)
        return CompiledRecovery(code, name, name, core, None, 1000 * code.n + 10 * code.n**2)
    try:
        exact = _shared_core(code, t if name == "table" else None)
    except ValueError:
        if name != "memory":
            raise
        exact = _shared_core(code, 0)  # It serves only where the search gives up.
    return CompiledRecovery(code, name, name, exact, t, max(1.0, exact.cost))


def known_t(code: StabilizerCode) -> int | None:
    """The code's t, or None if its distance is out of reach."""
    try:
        return code.t
    except ValueError:
        return None


def _is_decoder(recovery: object) -> bool:
    return not isinstance(recovery, str) and isinstance(recovery, SinterDecoder | CompilingDecoder)


def name_of(function: object) -> str:
    """A label for a user's function or object."""
    if isinstance(function, functools.partial):
        return name_of(function.func)
    return str(getattr(function, "__name__", type(function).__name__))
