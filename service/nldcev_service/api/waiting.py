"""Holding a request until its job ends, as `Prefer: wait=N` asks (RFC 7240)."""

import asyncio
import re
import signal
import threading
import time
from functools import partial
from typing import Any

from fastapi import Request

from nldcev_service.jobs.engine import Engine
from nldcev_service.problems import Refusal

MOST_SECONDS = 60
PREFER = (
    "With `wait=N`, the answer comes when the job ends, or after N seconds, and after "
    f"{MOST_SECONDS} at the latest."
)

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?(\d+)"?\s*(?:[;,]|$)', re.IGNORECASE | re.ASCII)
# The job may be on another machine, so the store is asked: often after an arrival, and then less.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.02, 0.25
# A pause is at least this many times the poll before it, so that polls cannot slow the prices.
_PAUSE_TO_POLL = 10


def seconds_asked(request: Request) -> int:
    """The seconds that the `Prefer` header asks to wait, up to the limit, or 0.

    The first `wait` counts, and what is not understood is passed over.
    """
    found = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return int(min(float(found[1]), MOST_SECONDS)) if found else 0


class Waiters:
    """The requests that wait for jobs. One poll of the store serves them all.

    It is used from the event loop alone.
    """

    def __init__(self, jobs: Engine) -> None:
        self._jobs, self._is_stopping, self._last_arrival = jobs, False, 0.0
        self._job_of: dict[asyncio.Future[Refusal | None], str] = {}
        self._poller: asyncio.Task[None] | None = None

    async def until_finished(self, request: Request, owner: str, job: str, seconds: float) -> None:
        """Return once the job ends, the time is up, the client leaves or the server stops."""
        with request.app.state.capacity.waiting():
            is_unfinished = await self._jobs.ask(lambda store: store.is_unfinished(owner, job))
            if not is_unfinished or self._is_stopping:
                return
            ended = asyncio.get_running_loop().create_future()
            self._job_of[ended], self._last_arrival = job, time.monotonic()
            if self._poller is None or self._poller.done():
                self._poller = asyncio.create_task(self._poll())
            left = asyncio.create_task(_until_disconnected(request))
            try:
                await asyncio.wait([ended, left], timeout=seconds, return_when="FIRST_COMPLETED")
            finally:
                left.cancel()
                self._job_of.pop(ended, None)
            if ended.done() and (refusal := ended.result()):
                raise refusal

    def stop_on_signals(self) -> None:
        """Have the signals that stop the server stop the waiting too.

        Uvicorn lets every request end before it tells the application that it is stopping.
        """
        loop = asyncio.get_running_loop()

        def handle(usual: Any, *details: object) -> None:
            loop.call_soon_threadsafe(self._stop)
            usual(*details)

        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(usual := signal.getsignal(number)):
                    signal.signal(number, partial(handle, usual))

    def _stop(self) -> None:
        """Answer every waiter now, with its job as it stands, and let no other wait."""
        self._is_stopping = True
        self._release(set(self._job_of.values()))

    async def _poll(self) -> None:
        polling = 0.0
        while self._job_of:
            pause = max((time.monotonic() - self._last_arrival) / 50, _PAUSE_TO_POLL * polling)
            await asyncio.sleep(min(max(pause, _SHORTEST_PAUSE), _LONGEST_PAUSE))
            start = time.monotonic()
            await self._release_the_finished(set(self._job_of.values()))
            polling = time.monotonic() - start

    async def _release_the_finished(self, jobs: set[str]) -> None:
        try:
            if jobs:
                self._release(jobs - await self._jobs.ask(lambda s: s.unfinished_among(jobs)))
        except Refusal as refusal:
            self._release(jobs, refusal)

    def _release(self, jobs: set[str], refusal: Refusal | None = None) -> None:
        for ended in [ended for ended, job in self._job_of.items() if job in jobs]:
            ended.set_result(refusal)
            del self._job_of[ended]


async def _until_disconnected(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
