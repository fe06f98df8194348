"""What keeps a chapter's run the same on any machine, in the build and under nbval.

A user's own settings are kept out, libraries' notices are told apart from our warnings, and only
the cores that are really available are counted.
"""

import math
import os
import re
from pathlib import Path

_WARNING = re.compile(r"^(.*):\d+: (\w+): ", re.MULTILINE)
_OURS = re.compile(r"(Fit|Sampler|Divergence|Convergence|FewDraws)Warning")
_GENERAL = ("UserWarning", "RuntimeWarning")
_QUOTAS = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])  # cgroups 2 and 1


def without_personal_settings(folder: Path) -> dict[str, str]:
    """Environment variables that hide the user's IPython, matplotlib and warning settings.

    ``folder`` is an empty folder, which stands in for those that hold the settings.
    """
    (folder / "matplotlibrc").touch()
    return {
        "IPYTHONDIR": str(folder),
        "MATPLOTLIBRC": str(folder / "matplotlibrc"),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYTHONSTARTUP": "",
        "PYTHONWARNINGS": "",
        "TQDM_DISABLE": "1",
    }


def has_own_warning(stderr: str) -> bool:
    """Whether a cell's stderr holds a traceback, or a warning from the package or the chapter.

    Anything else there is taken for a library's notice, which does not fail the build.
    """
    for file, kind in _WARNING.findall(stderr):
        is_from_library = "-packages" in file
        if _OURS.search(kind) or (kind in _GENERAL and not is_from_library):
            return True
    return "Traceback (most recent call last)" in stderr


def cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The number of cores that the system, a container's quota and NUMBA_NUM_THREADS all allow.

    ``cgroup`` is the folder in which Linux publishes a container's quota.
    """
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [seen or 1, int(os.environ.get("NUMBA_NUM_THREADS") or 10**6)]
    for names in _QUOTAS:
        if (cgroup / names[0]).exists():
            quota, period = " ".join((cgroup / name).read_text() for name in names).split()
            if quota.isdigit():  # else it is "max" or -1, for no limit
                limits.append(math.ceil(int(quota) / int(period)))
    return max(min(limits), 1)
