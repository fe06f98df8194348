"""The Jupyter kernels that run the chapters: starting them, reusing them and stopping them.

A Jupyter kernel is the Python process behind a notebook. It has nothing to do with the package's
compiled numerical kernels.
"""

import os
import tempfile
import threading
from pathlib import Path
from typing import Any

from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat import NotebookNode

from book._tools.running import cache, phone_charts
from book._tools.running.cache import ROOT, Outputs
from book._tools.running.environment import has_own_warning, without_personal_settings

CELL_SECONDS = 1800
_LONGEST_SOCKET_FOLDER = 60  # bytes; a socket's whole path may hold only about 100
ONE_THREAD = {
    "NUMBA_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
GC_THRESHOLD = 200_000
"""Objects made between collections of garbage. Python's 700 slows imports and charts by a fifth."""
_START_UP = (
    f"__import__('gc').set_threshold({GC_THRESHOLD})",
    f"__import__('runpy').run_path({phone_charts.__file__!r})['register'](get_ipython())",
)


class ChapterError(Exception):
    """A chapter could not be found or did not run cleanly."""


def log(message: str) -> None:
    """Print a line of progress. It is one write, so that threads cannot mix their lines."""
    print(f"{message}\n", end="", flush=True)  # one write, as threads share it


def _check_stderr(cell: NotebookNode, **_: Any) -> None:
    """Fail on a cell that gave one of our own warnings, and keep other stderr off the page.

    A library's notice, such as that a font cache is being built, goes to the log.
    """
    text = "".join(output.text for output in cell.outputs if output.get("name") == "stderr")
    if has_own_warning(text):
        raise ChapterError(f"This cell gave a warning:\n\n{cell.source}\n\n{text}")
    if text.strip():
        log(f"  notice   {text.strip()}")
    cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]


class JupyterKernels:
    """A Python process for each thread that runs notebooks, and a way to stop them all.

    A process goes on to its thread's next notebook with every variable cleared, which spares it
    some seconds of imports. nbval, in ``make test``, gives each chapter a new one.
    """

    def __init__(self, threads: int) -> None:
        # The package that runs must be the one that the key covers.
        search = filter(None, [str(ROOT), str(ROOT / "book/papers"), os.environ.get("PYTHONPATH")])
        is_long = (
            os.name == "posix" and len(os.fsencode(tempfile.gettempdir())) > _LONGEST_SOCKET_FOLDER
        )
        self._scratch = tempfile.TemporaryDirectory(dir="/tmp" if is_long else None)
        self._environment = (
            os.environ | ONE_THREAD | without_personal_settings(Path(self._scratch.name))
        )
        self._environment["NUMBA_NUM_THREADS"] = str(threads)
        self._environment["PYTHONPATH"] = os.pathsep.join(search)
        self._environment["ASSESS_KEPT_FITS"] = str(cache.KEPT_FITS)
        self._managers: list[Any] = []
        self._idle: dict[int, Any] = {}  # by thread
        self.stopped = threading.Event()

    def run(self, notebook: NotebookNode, folder: Path) -> Outputs:
        """Execute a notebook with ``folder`` as its working directory, and return its outputs."""
        cells = cache.code_cells(notebook)
        for cell in cells:  # or a skipped cell would keep its stored outputs
            cell.update(outputs=[], execution_count=None)
        manager = self._idle.pop(threading.get_ident(), None) or self._new_manager()
        reset = f"get_ipython().reset(); __import__('os').chdir({str(folder)!r})"
        client: Any = NotebookClient(
            notebook,
            km=manager,
            timeout=CELL_SECONDS,
            coalesce_streams=True,
            extra_arguments=[f"--IPKernelApp.exec_lines={line}" for line in _START_UP],
            on_notebook_start=lambda **_: client.kc.execute(reset, silent=True),
            on_cell_start=self._refuse_if_stopped,
            on_cell_executed=_check_stderr,
        )
        try:
            client.execute(env=self._environment, cleanup_kc=False)
        finally:
            if client.kc:
                client.kc.stop_channels()
        self._idle[threading.get_ident()] = manager  # not after a failure
        return [
            {"outputs": cell.outputs, "execution_count": cell.execution_count} for cell in cells
        ]

    def _new_manager(self) -> AsyncKernelManager:
        """Make the object through which Jupyter starts and controls one more kernel."""
        # With no folders to search, the kernel is this very Python.
        manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":  # kernels that start together race for ports
            manager.transport = "ipc"
            manager.ip = f"{self._scratch.name}/{id(manager)}"
        self._managers.append(manager)
        return manager

    def _refuse_if_stopped(self, **_: Any) -> None:
        """Called before each cell, so that no cell starts after an interruption."""
        if self.stopped.is_set():
            raise ChapterError("Interrupted.")

    def stop(self) -> None:
        """Kill every kernel, whether or not it is busy, and delete the temporary files."""
        self.stopped.set()
        for manager in self._managers:
            if process := getattr(manager.provisioner, "process", None):
                process.kill()
                process.wait()
            manager.cleanup_connection_file()
        self._scratch.cleanup()
