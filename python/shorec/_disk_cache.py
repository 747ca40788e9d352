"""Small JSON values kept between runs. A fault here costs only the time to make them again."""

import contextlib
import hashlib
import json
import os
import re
import secrets
from pathlib import Path
from typing import Any

import platformdirs

MAX_BYTES = 2**25

_SWITCH = "SHOREC_CACHE"
_OFF = ("", "0", "off", "no", "false", "none")
# The folder may be one of the user's, so only files with such a name are ever touched.
_OURS = re.compile(r"[0-9a-f]{64}\.shorec(\.[0-9a-f]{16})?")
_MISHAPS = OSError, ValueError, RuntimeError  # The last is for a user with no home folder.
_BLOCK = 4096  # The least that a file takes.


def cache_folder() -> Path | None:
    """Where compiled circuits are kept between runs, or None if they are not.

    The environment variable `SHOREC_CACHE` names another folder, or is `off`.

    Returns:
        The folder. It need not exist yet.

    Examples:
        >>> folder = shorec.cache_folder()
        >>> folder is None or folder.is_absolute()
        True
    """
    choice = os.environ.get(_SWITCH)
    if choice is None:
        return platformdirs.user_cache_path("shorec", appauthor=False)
    return None if choice.strip().lower() in _OFF else Path(os.path.expanduser(choice)).absolute()


def clear_cache() -> int:
    """Delete what shorec has kept in `cache_folder()`, and nothing else there.

    Returns:
        How many files were deleted.

    Examples:
        >>> _ = shorec.clear_cache()
        >>> shorec.clear_cache()
        0
    """
    files = cached_files()
    for path in files:
        path.unlink(missing_ok=True)
    return len(files)


def cached_files() -> dict[Path, os.stat_result]:
    files = {}
    if (folder := cache_folder()) is not None and folder.is_dir():
        for path in folder.iterdir():
            if _OURS.fullmatch(path.name):
                with contextlib.suppress(FileNotFoundError):  # Another run has just removed it.
                    files[path] = path.stat()
    return files


def load(key: str) -> Any:
    """What was stored under this key, or None."""
    with contextlib.suppress(*_MISHAPS):
        path = _path(key)
        if path is not None and path.is_file() and path.stat().st_size <= MAX_BYTES:
            checksum, _, text = path.read_bytes().partition(b"\n")
            if checksum == _checksum(key, text):
                return json.loads(text)
    return None


def store(key: str, value: object) -> None:
    """Keep a value, and drop the oldest ones past `MAX_BYTES`."""
    with contextlib.suppress(*_MISHAPS):
        if (path := _path(key)) is None:
            return
        text = json.dumps(value, separators=(",", ":")).encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        # A reader sees the whole file or none, however many write at once.
        draft = path.with_name(f"{path.name}.{secrets.token_hex(8)}")
        try:
            draft.write_bytes(_checksum(key, text) + b"\n" + text)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        room = MAX_BYTES
        for old, status in sorted(cached_files().items(), key=lambda item: -item[1].st_mtime_ns):
            if (room := room - max(status.st_size, _BLOCK)) < 0:
                old.unlink(missing_ok=True)


def _path(key: str) -> Path | None:
    folder = cache_folder()
    return folder and folder / f"{hashlib.sha256(key.encode()).hexdigest()}.shorec"


def _checksum(key: str, text: bytes) -> bytes:
    return hashlib.sha256(key.encode() + b"\n" + text).hexdigest().encode()
