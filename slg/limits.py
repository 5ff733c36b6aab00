"""The limits that the system puts on a process's memory, and the engine's limit within them."""

import functools
import os
import resource

from slg.errors import ResourceError

_USUAL_LIMIT = 4 * 2**30
_ULIMITS = {"ulimit -v": resource.RLIMIT_AS, "ulimit -d": resource.RLIMIT_DATA}


@functools.cache
def container_limit(root: str = "/") -> int | None:
    """Return the lowest memory limit of the process's control groups, of version 1 or 2."""
    found = []
    for line in _content(os.path.join(root, "proc/self/cgroup")).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers:
            mount, name = "sys/fs/cgroup", "memory.max"
        elif "memory" in controllers.split(","):
            mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
        else:
            continue
        parts = path.split("/")  # Inside a container only the start of the path may be there.
        for end in range(len(parts)):
            text = _content(os.path.join(root, mount, *parts[: end + 1], name)).strip()
            if text.isdigit() and int(text) < 2**60:
                found.append(int(text))
    return min(found, default=None)


def default_limit() -> int:
    """Return the memory limit of an engine that is given none."""
    return min(_USUAL_LIMIT, _share(min(_system_limits())[0]))


def out_of_memory(limit: int | None = None) -> ResourceError:
    """Return the error for an engine's `limit`, or else for a refusal by the system."""
    size, name = min(_system_limits())
    if limit is None:
        return ResourceError(f"out of memory: {name} allows this process {size:,} bytes")
    origin = f", three quarters of what {name} allows" * (limit == _share(size))
    return ResourceError(f"out of memory: the limit is {limit:,} bytes{origin}")


def _share(size: int) -> int:
    """The rest is left to Python."""
    return size // 4 * 3


def _system_limits() -> list[tuple[int, str]]:
    limits = [(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), "the machine")]
    for name, kind in _ULIMITS.items():
        if (size := resource.getrlimit(kind)[0]) not in (resource.RLIM_INFINITY, 0):
            limits.append((size, name))
    if contained := container_limit():
        limits.append((contained, "the container"))
    return limits


def _content(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
