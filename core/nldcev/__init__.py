"""VIX futures and options under the regime-switching nonlinear-drift CEV model.

The names in `__all__` are the public interface, and the modules that they come from are not. They
are listed in `__init__.pyi`, and each is loaded on first use, so that a short program starts fast.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
