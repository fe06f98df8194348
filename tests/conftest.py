"""How tests and chapters share the cores when pytest-xdist runs them side by side."""

import inspect
import os

import numba
import pytest

from book._tools.running import cache

SIDE_BY_SIDE = "PYTEST_XDIST_WORKER" in os.environ
collect_ignore_glob = [  # doctest would import them
    "*conftest.py",  # they clash with the book's
    "*/sitecustomize.py",
    "*/made_up/*",
]


def _chapter_seconds(item):
    """The sort key of a test: how long its chapter takes, or 0 if it runs none."""
    if item.path.parent.name == "audits":
        return -1  # last, when their chapters' fits are ready
    if item.path.suffix == ".ipynb":
        return cache.expected_seconds(item.path)
    if item.get_closest_marker("released"):
        name = item.callspec.id if hasattr(item, "callspec") else item.name
        return cache.expected_seconds(cache.ROOT / name)
    return 0


def pytest_collection_modifyitems(items):
    """Long chapters first, so that short tests fill the end. A chapter's cells stay in order."""
    if SIDE_BY_SIDE:
        items.sort(key=_chapter_seconds, reverse=True)


@pytest.fixture(autouse=True)
def one_thread_a_worker(request):
    """A test that is about threads keeps them all. Otherwise it would compare one with one."""
    source = inspect.getsource(request.function) if request.function else ""
    most = numba.config.NUMBA_NUM_THREADS
    if "get_num_threads" in source and most == 1:
        pytest.skip("needs NUMBA_NUM_THREADS of 2 or more")
    if SIDE_BY_SIDE:
        numba.set_num_threads(most if "thread" in source else 1)
