"""How many cores this process may really use."""

import math
import os
from contextlib import suppress
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """The number of cores that this process may use, within its CPU affinity and cgroup quotas.

    A container sees all of its host's cores, though its quota may be for only a few.
    """
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([seen, *(math.ceil(each) for each in _quotas(root) if each > 0)])


def _quotas(root: Path) -> list[float]:
    """The CPU quotas, in cores, of this process's cgroup and its ancestors, under v1 or v2."""
    groups = {Path()}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {own, *own.parents}
    quotas, top = [], root / "sys/fs/cgroup"
    for group in groups:
        second = [top / group / "cpu.max"]
        first = [top / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in (second, first):
            with suppress(OSError, ValueError, ZeroDivisionError):  # No quota is 'max', or -1.
                quota, period = " ".join(each.read_text() for each in files).split()
                quotas.append(int(quota) / int(period))
    return quotas
