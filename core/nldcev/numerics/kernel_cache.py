"""Numba's cache of compiled kernels, made safe across upgrades, damage and read-only folders.

Numba has no settings for any of this, so these classes extend its internals. That is why its
version has an upper bound.
"""

import hashlib
import inspect
import logging
import re
import sys
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import llvmlite
import numpy
import scipy
from numba.core import caching, config
from numba.core.runtime.nrt import rtsys

_caching: Any = caching
_log = logging.getLogger("nldcev")
_IMPORT = re.compile(r"^from (nldcev[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_LIBRARIES = f"{llvmlite.__version__} {numpy.__version__} {scipy.__version__}"


class _Files(_caching.IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's index and machine code, with the digest of its source in their names.

    Numba writes the index first and reuses the names of the data. A failed write would then leave
    a new index that points at old machine code.
    """

    def __init__(self, folder: str, name: str, digest: str) -> None:
        super().__init__(folder, f"{name}.{digest}", digest)
        self._name, self._digest = name, digest

    def save(self, key: Any, data: Any) -> None:
        data_name = f"{self._name}.{self._digest}.{_hashed(repr(key))}.nbc"
        self._save_data(data_name, data)
        self._save_index(self._load_index() | {key: data_name})
        self._delete_the_old()

    def exist(self) -> bool:
        return Path(self._index_path).exists()

    def _delete_the_old(self) -> None:
        """Delete the files cached from earlier versions of this module, known by their digests."""
        module, python = self._name.partition(".")[0], self._name.rpartition(".")[2]
        for path in Path(self._cache_path).glob(f"{module}.*.{python}.*nb[ic]"):
            if self._digest not in path.name:
                path.unlink(missing_ok=True)


class _Keyed(_caching.FunctionCache):  # type: ignore[misc]
    """A kernel's cache, keyed on the source of its module and of all that the module imports.

    Numba keys a kernel on its own file alone, though it compiles in what that file imports.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        digest = _digest(function.__module__)
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, digest)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The cached machine code, or None if it is missing or damaged.

        Numba's own method would first load all that compiling needs, which takes half a second.
        """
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
        """Skip Numba's check that the folder is writable: nothing will be written there."""


class _Implementation(_caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Prebuilt(_Keyed):
    """A read-only cache in NUMBA_CACHE_DIR, as in a container. Numba itself would ignore it.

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
    """Give a kernel its cache on disk."""
    if not hasattr(dispatcher, "py_func"):  # NUMBA_DISABLE_JIT is set.
        return
    # With no writable folder, or no source, the kernel is compiled at each start.
    with suppress(RuntimeError, OSError, ValueError):
        dispatcher._cache = _Keyed(dispatcher.py_func)
    folder = getattr(config, "CACHE_DIR", "")
    if folder and not str(dispatcher._cache.cache_path).startswith(folder):
        with suppress(RuntimeError, OSError):
            dispatcher._cache = _Prebuilt(dispatcher.py_func, dispatcher._cache)


def is_still_to_be_kept(kernel: Any) -> bool:
    """Whether a kernel has a cache to be saved in, and is not in it yet."""
    kept = getattr(kernel, "_cache", None)
    kept = kept._writable if isinstance(kept, _Prebuilt) else kept
    return isinstance(kept, _Keyed) and not kept._cache_file.exist()


@cache
def _digest(module: str) -> str:
    """A digest of a module's source, and of each of ours that it imports, however indirectly."""
    own = _source(module) or inspect.getsource(sys.modules[module])
    sources, pending = {module: own}, [own]
    while pending:
        for name in _imported_by(pending.pop()):
            if name not in sources and (source := _source(name)):
                sources[name] = source
                pending.append(source)
    return _hashed(" ".join([_LIBRARIES, *sorted(sources.values())]))


@cache
def _imported_by(source: str) -> list[str]:
    """The modules that a source may import: each package named, and each name taken from it."""
    modules = []
    for package, names in _IMPORT.findall(source):
        modules += [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return modules


@cache
def _source(module: str) -> str:
    """The text of one of our modules, which may be in a zip. It is empty for any other name."""
    package, _, rest = module.partition(".")
    # The package's own __init__ only gathers the public names.
    if package != "nldcev" or not rest:
        return ""
    for ending in (".py", "/__init__.py"):
        path = files(package).joinpath(rest.replace(".", "/") + ending)
        if path.is_file():
            return path.read_text(encoding="utf-8")
    return ""


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
