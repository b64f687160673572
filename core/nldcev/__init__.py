"""VIX futures and options under the regime-switching nonlinear-drift CEV model.

The names in `__all__` are the public interface, and the modules that they come from are not. They
are listed in `__init__.pyi`, and each is loaded on first use, so that a short program starts fast.
"""

import ast as _ast
import pkgutil as _pkgutil

import lazy_loader as _lazy_loader

# lazy_loader's own reader needs the list to be a file, which it is not inside a zip.
_stub = _ast.parse(_pkgutil.get_data(__name__, "__init__.pyi") or b"")
__getattr__, __dir__, __all__ = _lazy_loader.attach(
    __name__,
    submod_attrs={
        each.module: [alias.name for alias in each.names]
        for each in _stub.body
        if isinstance(each, _ast.ImportFrom)
    },
)
