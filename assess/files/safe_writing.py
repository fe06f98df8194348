"""Put several files into a folder together, so that it never mixes the results of two runs."""

import contextlib
import errno
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from assess.errors import InputError

_PREFIX = ".partial-"
_ABANDONED_AFTER = 3600  # seconds; for systems on which a folder cannot be locked


def require_writable(folder: Path, names: Sequence[str]) -> None:
    """Find out before a long fit, and without making the folder, that it could not be written."""
    try:
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        blocked = [path for name in names if (path := folder / name).is_dir()]
        if blocked or not nearest.is_dir():
            raise InputError(f"--out: {(blocked or [nearest])[0]} is in the way.")
        with tempfile.TemporaryFile(dir=nearest):
            pass
    except OSError as error:
        raise InputError(
            f"--out: {folder} cannot be written ({error.strerror}). Choose another folder."
        ) from error


@contextlib.contextmanager
def staged(folder: Path, names: Sequence[str]) -> Iterator[list[Path]]:
    """Paths to write the named files to. They move into the folder if the block succeeds."""
    with _naming(folder), _locked(folder) as alone:
        _remove_leftovers(folder, names, older_than=0 if alone else _ABANDONED_AFTER)
        with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=folder) as staging:
            paths = [Path(staging, name) for name in names]
            yield paths
            with _uninterrupted():
                _replace_all(paths, folder)


def _replace_all(paths: Sequence[Path], folder: Path) -> None:
    """Move the files into the folder. If one cannot go, such as over an open file, none does."""
    with contextlib.ExitStack() as undo:
        for path in reversed(paths):
            target, backup = folder / path.name, path.with_name(f"{path.name}.partial")
            if had_one := target.exists():
                shutil.copy2(target, backup)
            try:
                path.replace(target)
            except OSError as error:
                advice = "Earlier results are kept. Close any program that has it open."
                raise OSError(error.errno, f"{target}: {error.strerror}. {advice}") from error
            undo.callback(partial(backup.replace, target) if had_one else target.unlink)
        undo.pop_all()


@contextlib.contextmanager
def _naming(folder: Path) -> Iterator[None]:
    """Put a failed write, such as to a full disk, in the user's terms."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            advice = f"Nothing was saved in {folder}, and earlier results are kept. Make room."
            raise OSError(error.errno, f"{error.strerror}. {advice}") from error
        raise


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Wait for any other run to finish writing. Says whether the system allowed the lock."""
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    with contextlib.ExitStack() as stack:
        try:
            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX)
            is_locked = True
        except OSError:  # as on some network drives
            is_locked = False
        yield is_locked


def _remove_leftovers(folder: Path, names: Sequence[str], older_than: float) -> None:
    """Delete the staging folders of runs that were killed.

    One that holds anything else is not ours.
    """
    for leftover in folder.glob(f"{_PREFIX}*"):
        with contextlib.suppress(OSError):
            ours = all(
                path.name in names or path.suffix == ".partial" for path in leftover.iterdir()
            )
            if ours and abs(time.time() - leftover.stat().st_mtime) >= older_than:
                shutil.rmtree(leftover)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for a moment, so that it cannot stop the files halfway through their move."""
    main = threading.current_thread() is threading.main_thread()
    before = {s: signal.signal(s, signal.SIG_IGN) for s in (signal.SIGINT, signal.SIGTERM) if main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
