"""Bounds on the requests in hand, so that overload is refused and does not pile up."""

import asyncio
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from nldcev_service.operation import metrics
from nldcev_service.problems import Refusal

_SECONDS_TO_WAIT = 5
_SECONDS_TO_COMPILE = 90


class Capacity:
    """Used from the event loop alone."""

    def __init__(self, requests: int, calculations: int, warm: threading.Event) -> None:
        self._warm = warm
        self._most, self._in_hand = requests, 0
        self._slots = asyncio.Semaphore(calculations)

    @contextmanager
    def admission(self) -> Iterator[None]:
        if self._in_hand >= self._most:
            raise Refusal("overloaded", f"{self._most} requests are in hand, which is the limit.")
        self._in_hand += 1
        try:
            with metrics.REQUESTS_IN_HAND.track_inprogress():
                yield
        finally:
            self._in_hand -= 1

    @asynccontextmanager
    async def calculation(self) -> AsyncIterator[None]:
        """Few run at once, which bounds memory. A burst of quick ones waits its turn."""
        try:
            async with asyncio.timeout(
                _SECONDS_TO_WAIT if self._warm.is_set() else _SECONDS_TO_COMPILE
            ):
                await self._slots.acquire()
        except TimeoutError:
            raise Refusal("overloaded", "Long calculations are taking all the capacity.") from None
        try:
            yield
        finally:
            self._slots.release()
