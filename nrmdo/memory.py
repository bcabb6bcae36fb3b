"""Finds how much memory is free, so that work can be refused before the system would kill it."""

from contextlib import suppress
from pathlib import Path

import psutil

# A container's limit and its use, under version 2 and version 1 of Linux's control groups.
_CGROUPS = (
    (Path("/sys/fs/cgroup"), "memory.max", "anon"),
    (Path("/sys/fs/cgroup/memory"), "memory.limit_in_bytes", "total_rss"),
)


def available_bytes() -> int:
    limits, process = [psutil.virtual_memory().available], psutil.Process()
    for folder, limit, used in _CGROUPS:
        with suppress(OSError, ValueError, KeyError):
            counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            limits.append(int((folder / limit).read_text()) - int(counts[used]))
    if hasattr(process, "rlimit") and (most := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(most - process.memory_info().vms)
    return max(min(limits), 0)
