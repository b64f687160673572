"""Using kernels that were compiled into NUMBA_CACHE_DIR, once that folder is read-only.

Numba passes over a cache that it cannot write to, as in a read-only container. It has no setting
for this, so we put a layer before the cache that it chose instead.
"""

from typing import Any

from numba.core import caching, config

_caching: Any = caching


class _Locator(_caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def ensure_cache_path(self) -> None:
        """Nothing will be written."""


class _Implementation(_caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Prebuilt(_caching.FunctionCache):  # type: ignore[misc]
    """What it lacks, such as code for another processor, is left to the writable cache."""

    _impl_class = _Implementation

    def __init__(self, function: Any, writable: Any) -> None:
        super().__init__(function)
        self._writable = writable

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except OSError:
            found = None
        return found or self._writable.load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._writable.save_overload(signature, compiled)


def read_prebuilt_kernels(dispatcher: Any) -> None:
    folder, chosen = getattr(config, "CACHE_DIR", ""), getattr(dispatcher, "_cache", None)
    if folder and chosen and not str(chosen.cache_path).startswith(folder):
        dispatcher._cache = _Prebuilt(dispatcher.py_func, chosen)
