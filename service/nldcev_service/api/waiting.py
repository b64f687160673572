"""Holding a request until its job ends, as `Prefer: wait=N` asks (RFC 7240)."""

import asyncio
import re
import time

from fastapi import Request

from nldcev_service.jobs.engine import Engine

MOST_SECONDS = 60
PREFER = (
    "With `wait=N`, the answer comes when the job ends, or after N seconds, and after "
    f"{MOST_SECONDS} at the latest."
)

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?(\d+)"?\s*(?:[;,]|$)', re.IGNORECASE | re.ASCII)
# The job may be on another machine, so the store is asked: often at first, and then less.
_PAUSES = (0.02, 0.25)


def seconds_asked(request: Request) -> int:
    """As the standard says, the first `wait` counts, and what is not understood is passed over."""
    found = _WAIT.search(",".join(request.headers.getlist("prefer")))
    return int(min(float(found[1]), MOST_SECONDS)) if found else 0


async def until_finished(
    request: Request, jobs: Engine, owner: str, job: str, seconds: float
) -> None:
    start = time.monotonic()
    with request.app.state.capacity.waiting():
        while await jobs.ask(lambda store: store.is_unfinished(owner, job)):
            waited = time.monotonic() - start
            if waited >= seconds or await request.is_disconnected():
                return
            pause = min(max(waited / 50, _PAUSES[0]), _PAUSES[1])
            await asyncio.sleep(min(pause, seconds - waited))
