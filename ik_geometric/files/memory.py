"""How much more memory this process may take, so that input too large for it can be refused."""

import contextlib
import math
import mmap
import sys
from pathlib import Path


def spare_bytes() -> float:
    """Under `ulimit -v`, `ulimit -d` and a container's limit. Infinite with none, or off Linux."""
    spare = math.inf
    if sys.platform != "linux":
        return spare
    import resource

    with contextlib.suppress(OSError, ValueError):
        pages = Path("/proc/self/statm").read_text().split()
        mapped, resident, _, _, _, data, _ = (int(count) * mmap.PAGESIZE for count in pages)
        for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)):
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                spare = min(spare, limit - used)
        # With no limit this file says "max", or is not there.
        spare = min(spare, int(Path("/sys/fs/cgroup/memory.max").read_text()) - resident)
    return max(spare, 0.0)
