"""Numba's cache of compiled kernels, made safe across upgrades, damage and read-only folders.

Numba has no settings for any of this, so these classes extend its internals. That is why its
version has an upper bound.
"""

import hashlib
import inspect
import logging
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numpy
import scipy
from numba.core import caching, config
from numba.core.runtime.nrt import rtsys

_caching: Any = caching
_log = logging.getLogger("nldcev")
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (nldcev[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_LIBRARIES = f"{llvmlite.__version__} {numpy.__version__} {scipy.__version__}".encode()


class _Keyed(_caching.FunctionCache):  # type: ignore[misc]
    """Numba keys a kernel on its own file alone, though it compiles in what that file imports."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = _digest(Path(inspect.getfile(function)))
        self._cache_file = _caching.IndexDataCacheFile(
            self.cache_path, self._impl.filename_base, stamp
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own would first load all that compiling needs, which takes half a second."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception as error:  # A damaged file can fail in any way.
            _log.info("Compiling %s again, since its cache is damaged: %r", self._name, error)
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # The disk may be full. The kernel works all the same.
            _log.info("%s could not be cached: %r", self._name, error)


class _Locator(_caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def ensure_cache_path(self) -> None:
        """Nothing will be written."""


class _Implementation(_caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Prebuilt(_Keyed):
    """NUMBA_CACHE_DIR once it is read-only, as in a container. Numba would pass over it.

    What it lacks, such as code for another processor, is left to the writable cache.
    """

    _impl_class = _Implementation

    def __init__(self, function: Any, writable: Any) -> None:
        super().__init__(function)
        self._writable = writable

    def load_overload(self, signature: Any, context: Any) -> Any:
        found = super().load_overload(signature, context)
        return found or self._writable.load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._writable.save_overload(signature, compiled)


def keep_compiled(dispatcher: Any) -> None:
    if not hasattr(dispatcher, "py_func"):  # NUMBA_DISABLE_JIT is set.
        return
    with suppress(RuntimeError):  # No folder is writable, so it is compiled at each start.
        dispatcher._cache = _Keyed(dispatcher.py_func)
    folder = getattr(config, "CACHE_DIR", "")
    if folder and not str(dispatcher._cache.cache_path).startswith(folder):
        dispatcher._cache = _Prebuilt(dispatcher.py_func, dispatcher._cache)


@cache
def _digest(source: Path) -> str:
    """Of a file, and of each of ours that it imports, however indirectly."""
    seen, pending = {source}, [source]
    while pending:
        imported = set(_read(pending.pop())[1]) - seen
        seen |= imported
        pending += imported
    return hashlib.sha256(
        b"".join([_LIBRARIES, *sorted(_read(each)[0] for each in seen)])
    ).hexdigest()


@cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """Its own digest, and the files that it imports."""
    text, modules = source.read_bytes(), []
    for package, names in _IMPORT.findall(text):
        stem = _ROOT.joinpath(*package.decode().split("."))
        modules += [stem, *(stem / name for name in re.findall(r"\w+", names.decode()))]
    files = (each for stem in modules for each in (stem / "__init__.py", stem.with_suffix(".py")))
    # The package's own __init__ only gathers the public names.
    return hashlib.sha256(text).digest(), [
        each for each in files if each != _ROOT / "nldcev/__init__.py" and each.is_file()
    ]
