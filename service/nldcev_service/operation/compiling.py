"""On first use the kernels are compiled, and a second core can take a share of that."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event

from nldcev.cores import usable_cores

# Its input closes when its parent ends, however that happens, and the helper then ends too.
_HELPER = """\
import os, sys, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
from nldcev.warmup import warm_up_from_the_end
warm_up_from_the_end()
"""


class Compiling(event.Listener):
    """Notices the first kernel that is compiled. `is_first_use` if the slow ones were missing."""

    def __init__(self, announce: Callable[[], object]) -> None:
        self._announce, self._has_begun, self.is_first_use = announce, False, False
        self.helper: subprocess.Popen[bytes] | None = None

    def on_start(self, _: object) -> None:
        if self._has_begun:
            return
        self._has_begun = True
        self._announce()
        from nldcev.warmup import has_work_to_share  # It loads all the numerical code.

        self.is_first_use = has_work_to_share()
        if self.is_first_use and usable_cores() > 1:
            with suppress(OSError):  # This process then compiles it all.
                self.helper = subprocess.Popen(
                    [sys.executable, "-P", "-c", _HELPER],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def with_a_helper(announce: Callable[[], object]) -> Iterator[Compiling]:
    """Nothing is started, or announced, unless a kernel is missing from the cache."""
    events: Any = event
    listener = Compiling(announce)
    try:
        with events.install_listener("numba:compile", listener):
            yield listener
    finally:
        if listener.helper:
            with listener.helper:
                listener.helper.kill()
