"""`nldcev serve`, `nldcev worker` and `nldcev openapi`."""

import argparse
import ctypes
import ipaddress
import logging
import os
import platform
import signal
import sys
import threading

import uvicorn
from pydantic import ValidationError

from nldcev_service import openapi
from nldcev_service.api.jobs import KINDS
from nldcev_service.app import create_app
from nldcev_service.jobs.engine import Engine
from nldcev_service.operation.logs import log_as_json
from nldcev_service.settings import PREFIX, Settings

_log = logging.getLogger("nldcev")
_SECONDS_TO_FINISH = 90
_M_ARENA_MAX = -8


def serve(options: argparse.Namespace) -> None:
    settings = _start_up()
    if not settings.keys and not _is_loopback(options.host):
        _log.warning(
            "Listening on %s with no keys: anyone who can reach it may use it, and see and delete "
            "all jobs. Set NLDCEV_API_KEYS.",
            options.host or "every address",
        )
    uvicorn.run(
        create_app(settings),
        host=options.host,
        port=options.port,
        workers=1,  # Whatever WEB_CONCURRENCY says: replicas are the way to more.
        http="h11",  # httptools loses the body of a request that offers an upgrade, as Java's do.
        ws="none",
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )


def work(_: argparse.Namespace) -> None:
    settings = _start_up()
    if not settings.job_processes:
        sys.exit("nldcev: NLDCEV_JOB_PROCESSES is 0; a worker needs at least 1.")
    told_to_stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: told_to_stop.set())
    engine = Engine(settings, KINDS)
    engine.start()
    while not told_to_stop.wait(1):  # Windows delivers no signal to an endless wait.
        pass
    engine.stop()
    # Python would wait for threads that wait for a store that is down. Their work is in that store.
    logging.shutdown()
    os._exit(0)


def print_openapi(_: argparse.Namespace) -> None:
    sys.stdout.buffer.write(openapi.as_text(create_app(Settings())).encode())


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _share_one_heap() -> None:
    """Make all threads share one glibc heap.

    With a heap for each thread, the memory that jobs free only piles up.
    """
    if platform.libc_ver()[0] == "glibc" and "MALLOC_ARENA_MAX" not in os.environ:
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _start_up() -> Settings:
    log_as_json()
    _share_one_heap()
    try:
        return Settings()
    except ValidationError as error:
        # The values are left out, since a URL can hold a password.
        faults = (
            f"{PREFIX}{str(each['loc'][0]).upper()}: {each['msg']}" for each in error.errors()
        )
        sys.exit("\n".join(f"nldcev: {fault}" for fault in faults))
