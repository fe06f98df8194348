"""A disk cache of compiled kernels, which spares each new process a minute of compiling.

numba's own cache looks only at the kernel's file, and so serves old code after a change to a callee
or a constant elsewhere. Here each kernel is filed under a digest of everything that went into it.
Any trouble with this cache costs a compilation, and nothing else.
"""

import contextlib
import enum
import functools
import hashlib
import os
import pickle
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.extending import is_jitted

UNUSED_DAYS = 30
MOST_BYTES = 500e6
_CONFIG: Any = numba.config
_LIBRARIES = {"builtins", "math", "numba", "numpy"}  # their versions stand for their contents
_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
_CHECKSUM_BYTES = 32
_first_descriptions: dict[FunctionType, str] = {}
"""Each function's digest when this process first described it."""


class KernelCache(NullCache):
    """One kernel's cache. numba calls its two methods before and after it compiles the kernel."""

    def __init__(self, kernel: Any) -> None:
        self.kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored machine code for these argument types; or None, which makes numba compile."""
        context.refresh()
        try:
            path = self._path(signature, context)
            content = path.read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum != _checksum(path, payload):
                raise ValueError("The entry is damaged.")
            compiled = compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        except Exception:  # whatever it was, compiling mends it
            _announce_compiling()
            return None
        with contextlib.suppress(OSError):
            path.touch()  # it is in use, so keep it
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store newly compiled code. It is written aside and renamed, so no reader sees a part."""
        if compiled.library.has_dynamic_globals:
            return  # it holds addresses that mean nothing to another process
        with contextlib.suppress(Exception):
            path = self._path(signature, compiled.target_context)
            payload = serialize.dumps(compiled._reduce())
            path.parent.mkdir(parents=True, exist_ok=True)
            prune(path.parent)
            partial = path.with_suffix(f".{os.getpid()}.partial")
            try:
                partial.write_bytes(_checksum(path, payload) + payload)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def _path(self, signature: Any, context: Any) -> Path:
        """The entry's file, named for the versions, the processor, the arguments and the code."""
        machine = (context.codegen().magic_tuple(), _CONFIG.BOUNDSCHECK, int(_CONFIG.OPT))
        layouts = [_layout(argument) for argument in signature]
        code = _describe(self.kernel, {})
        digest = hashlib.sha256(repr((_VERSIONS, machine, layouts, code)).encode()).hexdigest()
        return folder() / f"{self.kernel.__name__}-{digest[:32]}.kernel"


def folder() -> Path:
    """Where the cache is: under NUMBA_CACHE_DIR if that is set, or else the user's own cache."""
    root = _CONFIG.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(root) / "assess"


def prune(cache: Path) -> None:
    """Delete the entries that have long gone unused, then the oldest of any over the size limit."""
    earlier_releases = "[0-9a-f]" * 16  # they kept a folder for each version of the source
    entries = []
    for pattern in ("*.kernel", "*.partial", earlier_releases):
        for path in cache.glob(pattern):
            with contextlib.suppress(OSError):  # another process may be pruning too
                entries.append((path.stat().st_mtime, path.stat().st_size, path))
    total = 0
    for used, size, path in sorted(entries, reverse=True):
        total += size
        if total > MOST_BYTES or time.time() - used > UNUSED_DAYS * 86_400:
            with contextlib.suppress(OSError):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


@functools.cache
def _announce_compiling() -> None:
    """Tell a user at a terminal why the program has paused. Caching makes this happen once."""
    if sys.stderr and sys.stderr.isatty():
        print("Compiling for this machine. A first run can take a minute.", file=sys.stderr)


def _checksum(path: Path, payload: bytes) -> bytes:
    """A digest of an entry and its file's name, which detects a damaged or misplaced entry."""
    return hashlib.sha256(path.name.encode() + payload).digest()


def _layout(kind: Any) -> Any:
    """An argument's numba type, for the cache key, with the fields that its name leaves out.

    Two named tuples whose fields differ only in order have the same name, but need different code.
    """
    parts = getattr(kind, "types", ())
    return str(kind), getattr(kind, "fields", ()), [_layout(part) for part in parts]


def _describe(value: Any, seen: dict[Any, str]) -> Any:
    """All that compiled code takes from a value, as something whose repr can go into the cache key.

    Functions and containers are followed to any depth. ``seen`` holds the digests of the functions
    met so far.
    """
    if is_jitted(value):
        return _describe(value.targetoptions, seen), _describe(value.py_func, seen)
    if hasattr(value, "_defn"):  # an intrinsic
        return _describe(value._defn, seen)
    if callable(value) and _is_from_a_library(getattr(value, "__module__", None)):
        return value.__module__, getattr(value, "__name__", None) or str(value)
    if isinstance(value, FunctionType):
        return _describe_function(value, seen)
    if isinstance(value, CodeType):
        names = value.co_names, value.co_varnames, value.co_argcount, value.co_kwonlyargcount
        return value.co_code, value.co_exceptiontable, names, _describe(value.co_consts, seen)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, enum.EnumMeta):
        return value, list(value)
    if isinstance(value, type):
        return value, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
    if isinstance(value, tuple | list):
        return _describe(type(value), seen), [_describe(part, seen) for part in value]
    if isinstance(value, dict):
        return [(key, _describe(value[key], seen)) for key in sorted(value)]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, ModuleType):
        return value.__name__
    return value


def _describe_function(function: FunctionType, seen: dict[Any, str]) -> str:
    """A digest of its code, and of every global, closed-over value and default that it uses."""
    if function in seen:
        return seen[function]
    seen[function] = function.__qualname__  # until it is known, in case the function calls itself
    names = sorted(set(_names_in(function.__code__)))
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    used = [*_values_of(names, function.__globals__, set()), enclosed, function.__defaults__]
    parts = _describe([function.__module__, function.__qualname__, function.__code__, used], seen)
    digest = seen[function] = hashlib.sha256(repr(parts).encode()).hexdigest()
    if _first_descriptions.setdefault(function, digest) != digest:
        # Its callers might get the machine code that this process made before the change.
        raise RuntimeError(f"A value that {function.__name__} uses has been reassigned.")
    return digest


def _names_in(code: CodeType) -> Iterator[str]:
    """The global and attribute names that some code uses, with those of its nested functions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _values_of(names: list[str], scope: dict[str, Any], visited: set[str]) -> Iterator[Any]:
    """The (name, value) pairs for those of the names that a module's ``scope`` defines.

    A kernel may write ``module.name``, so the names are also looked up in any of our modules that
    is among the values. ``visited`` holds the modules already searched.
    """
    for name in filter(scope.__contains__, names):
        value = scope[name]
        yield name, value
        is_new_module = isinstance(value, ModuleType) and value.__name__ not in visited
        if is_new_module and not _is_from_a_library(value.__name__):
            visited.add(value.__name__)
            yield from _values_of(names, vars(value), visited)


def _is_from_a_library(module: str | None) -> bool:
    """Whether a module belongs to a library whose version is in the key, so need not be read."""
    return (module or "").partition(".")[0] in _LIBRARIES
