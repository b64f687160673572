"""Limits on the requests in progress, so that overload is refused and does not pile up."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from nldcev_service.operation import metrics
from nldcev_service.problems import Refusal

_SECONDS_TO_WAIT = 5
_SECONDS_TO_STALL = 1
_SECONDS_TO_COMPILE = 90


class Capacity:
    """Counts and limits requests, waiters and calculations. Use it only from the event loop."""

    def __init__(self, requests: int, calculations: int, warm: threading.Event) -> None:
        self._warm = warm
        self._most, self._in_hand, self._waiting = requests, 0, 0
        self._free, self._last_start = calculations, time.monotonic()
        self._queue = deque[asyncio.Future[None]]()

    @contextmanager
    def admission(self) -> Iterator[None]:
        """Hold a place for one request, or refuse with `overloaded` if all are taken."""
        if self._in_hand >= self._most:
            raise Refusal("overloaded", f"{self._most} requests are in hand, which is the limit.")
        self._in_hand += 1
        try:
            with metrics.REQUESTS_IN_HAND.track_inprogress():
                yield
        finally:
            self._in_hand -= 1

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Count a request as waiting for a job, which frees its place for other requests."""
        if self._waiting >= self._most:
            raise Refusal("overloaded", f"{self._most} requests are waiting, which is the limit.")
        self._waiting, self._in_hand = self._waiting + 1, self._in_hand - 1
        try:
            yield
        finally:
            self._waiting, self._in_hand = self._waiting - 1, self._in_hand + 1

    @asynccontextmanager
    async def calculation(self) -> AsyncIterator[None]:
        """Wait for a turn to calculate, and hold it. Only a few run at once, to bound memory."""
        turn = asyncio.get_running_loop().create_future()
        self._queue.append(turn)
        self._start_next()
        try:
            await self._wait_for(turn)
            yield
        finally:
            if turn.done():
                self._free += 1
                self._start_next()
            else:
                self._queue.remove(turn)

    def _start_next(self) -> None:
        if self._free and self._queue:
            self._free, self._last_start = self._free - 1, time.monotonic()
            self._queue.popleft().set_result(None)

    async def _wait_for(self, turn: asyncio.Future[None]) -> None:
        """Wait until `turn` comes, or refuse with `overloaded` if the queue is slow or stalls.

        So a burst of quick calculations is served, but nothing waits behind long ones. A request
        that arrives before the kernels are loaded may wait much longer.
        """
        arrival, is_warm = time.monotonic(), self._warm.is_set()
        while not turn.done():
            deadline = (
                min(arrival + _SECONDS_TO_WAIT, self._last_start + _SECONDS_TO_STALL)
                if is_warm
                else arrival + _SECONDS_TO_COMPILE
            )
            if deadline <= time.monotonic():
                raise Refusal("overloaded", "Long calculations are taking all the capacity.")
            await asyncio.wait([turn], timeout=deadline - time.monotonic())
