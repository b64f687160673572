"""Sharing the first compilation of the kernels with a second process, on another core."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event

from nldcev.cores import usable_cores

# The second process's script. It exits when its input closes, which any end of its parent causes.
_HELPER = """\
import os, sys, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
from nldcev.warmup import warm_up_from_the_end
warm_up_from_the_end()
"""


class Compiling(event.Listener):
    """A Numba listener that announces the first compilation, and may start a process to share it.

    `is_first_use` says whether the slowest kernels were missing from a cache that could hold them.
    """

    def __init__(self, announce: Callable[[], object]) -> None:
        self._announce, self._has_begun, self.is_first_use = announce, False, False
        self.helper: subprocess.Popen[bytes] | None = None

    def on_start(self, _: object) -> None:
        if self._has_begun:
            return
        self._has_begun = True
        self._announce()
        from nldcev.warmup import has_work_to_share  # Late: it loads all the numerical code.

        self.is_first_use = has_work_to_share()
        if self.is_first_use and usable_cores() > 1:
            with suppress(OSError):  # If it cannot start, this process compiles everything.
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
    """Listen with `Compiling` for the length of the block, then end any process that it started.

    Nothing is started or announced unless a kernel is missing from the cache.
    """
    events: Any = event
    listener = Compiling(announce)
    try:
        with events.install_listener("numba:compile", listener):
            yield listener
    finally:
        if listener.helper:
            with listener.helper:
                listener.helper.kill()
