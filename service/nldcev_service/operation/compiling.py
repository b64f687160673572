"""On first use the kernels are compiled, and a second core can take a share of that."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event

from nldcev.cores import usable_cores

# What the helper compiles. The two processes meet in the cache on disk.
THE_MARCH = "from nldcev.laws.pde.stepping import compile_steps; compile_steps()"
AND_THE_REST = f"{THE_MARCH}; from nldcev.warmup import warm_the_rest; warm_the_rest()"


class _Listener(event.Listener):
    def __init__(self, share: str, announce: Callable[[], object]) -> None:
        self._share, self._announce, self._has_begun = share, announce, False
        self.helper: subprocess.Popen[bytes] | None = None

    def on_start(self, _: object) -> None:
        if self._has_begun:
            return
        self._has_begun = True
        self._announce()
        if self._share and usable_cores() > 1:
            with suppress(OSError):  # This process then compiles it all.
                self.helper = subprocess.Popen(
                    [sys.executable, "-P", "-c", self._share],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def helped_with(share: str, announce: Callable[[], object]) -> Iterator[None]:
    """Nothing is started, or announced, unless a kernel is missing from the cache."""
    events: Any = event
    listener = _Listener(share, announce)
    try:
        with events.install_listener("numba:compile", listener):
            yield
    finally:
        if listener.helper:
            listener.helper.kill()
            listener.helper.wait()
