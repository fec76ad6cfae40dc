"""How many cores this process may keep busy."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that the process may run on, or fewer if a container's CPU quota says so. At least one.

    A quota is rounded down: threads that overrun it have the whole container paused, the daemon too.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(math.floor(min([cores, *_quotas(root)])), 1)


def _quotas(root: Path) -> Iterator[float]:
    """The quota, in cores, of each control group that the process is in, directly or not."""
    for group in _control_groups(root):
        for files in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:  # cgroup v2, then v1
            with suppress(OSError, ValueError):  # No quota is "max" in v2, and -1 in v1.
                quota, period = map(int, " ".join((group / name).read_text() for name in files).split())
                if quota > 0 and period > 0:
                    yield quota / period


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of the process's groups and their ancestors. A container may see only the top one."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(path.lstrip("/"))
                yield from (root / "sys/fs/cgroup" / controllers / part for part in (group, *group.parents))
