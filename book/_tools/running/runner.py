"""Get the chapters' outputs, by executing those that the cache lacks, side by side."""

import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from sphinx.util.console import strip_escape_sequences
from sphinx_external_toc.parsing import parse_toc_yaml

from book._tools.running import cache
from book._tools.running.cache import ROOT, Outputs
from book._tools.running.environment import cores
from book._tools.running.jupyter_kernels import ChapterError, JupyterKernels, log


def chapters(names: Sequence[str] = ()) -> list[Path]:
    """The paths of the notebooks in ``_toc.yml``: all, or those given by name or by path."""
    pages = parse_toc_yaml(ROOT / "_toc.yml")
    paths = (ROOT / f"{page.removesuffix('.ipynb')}.ipynb" for page in pages)
    known = [path for path in paths if path.exists()]
    wanted = {Path(name).stem for name in names}
    stems = [path.stem for path in known]
    if unknown := sorted(wanted - set(stems)):
        raise ChapterError(
            f"_toc.yml has no notebook {', '.join(unknown)}. It has: {', '.join(stems)}."
        )
    return [path for path in known if not wanted or path.stem in wanted]


def _execute(chapter: Path, kernels: JupyterKernels, first: list[Future[Any]]) -> Outputs | None:
    """Run one chapter and cache its outputs. If it fails, log why and return None.

    ``first`` holds the runs of the chapters whose fits it needs. It waits for them.
    """
    if any(run.result() is None for run in first):
        log(f"  skipped  {chapter.stem}, because a chapter that it audits has failed")
        return None
    cache.forget_fits(chapter)
    notebook = cache.read(chapter)
    key = cache.key(notebook, cache.shared_key())
    log(f"  started  {chapter.stem}")
    start = time.perf_counter()
    try:
        outputs = kernels.run(notebook, chapter.parent)
    except (ChapterError, CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        if not kernels.stopped.is_set():
            reason = strip_escape_sequences(str(error))
            log(f"  FAILED   {chapter.relative_to(ROOT)}\n{reason}")
        return None
    seconds = time.perf_counter() - start
    log(f"  finished {chapter.stem} in {seconds:.0f} s")
    if key == cache.key(notebook, cache.shared_key()):
        cache.save(chapter, key, outputs, seconds)
    else:
        log(f"  {chapter.stem} is not cached: its inputs changed as it ran")
    return outputs


def _priority(page: Path, needs: dict[Path, list[Path]]) -> tuple[bool, float]:
    """The sort key that decides which chapter starts first.

    Chapters that are audited come first, so that no audit waits for long. Then come the longest.
    """
    is_audited = any(page in chapters for chapters in needs.values())
    return not is_audited, -cache.expected_seconds(page)


def _run_side_by_side(
    due: list[Path], needs: dict[Path, list[Path]], workers: int
) -> dict[Path, Outputs | None]:
    """Run the ``due`` chapters in that order, ``workers`` at a time. A failed one gives None.

    ``needs`` gives each audit's chapters, which it waits for.
    """
    kernels = JupyterKernels(threads=cores() // workers)
    with ThreadPoolExecutor(workers) as pool:
        try:
            runs: dict[Path, Future[Any]] = {}
            for page in due:
                first = [runs[chapter] for chapter in needs.get(page, ()) if chapter in runs]
                runs[page] = pool.submit(_execute, page, kernels, first)
            return {page: run.result() for page, run in runs.items()}
        finally:  # after Ctrl-C, leave nothing running
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()


def outputs_of(wanted: Sequence[Path]) -> dict[Path, Outputs]:
    """Each chapter's outputs: from the cache if they are up to date, and else by running it.

    Parameters
    ----------
    wanted
        The notebooks' paths, from :func:`chapters`. If an audit has to run, so does any chapter
        whose fits it needs and the cache lacks.

    Raises
    ------
    ChapterError
        If any of them fails. The others are still run and cached.
    """
    shared = cache.shared_key()

    def key(chapter: Path) -> str:
        return cache.key(cache.read(chapter), shared)

    results = {chapter: cache.load(chapter, key(chapter)) for chapter in wanted}
    due = [chapter for chapter in wanted if results[chapter] is None]
    needs = {page: cache.reused_chapters(cache.read(page)) for page in due}
    for audited in needs.values():
        for chapter in audited:
            if chapter not in due and not cache.has_fits(chapter, key(chapter)):
                due.append(chapter)
    due.sort(key=lambda page: _priority(page, needs))
    if due:
        workers = min(cores(), len(due))
        log(
            f"Executing {len(due)} of {len({*wanted, *due})} chapters, {workers} at a time. "
            "Numerical kernels compile on first use, which can add two minutes."
        )
        found = _run_side_by_side(due, needs, workers)
        results.update({page: found[page] for page in wanted if page in found})
    done = {path: own for path, own in results.items() if own is not None}
    if failed := [chapter.stem for chapter in wanted if chapter not in done]:
        raise ChapterError(f"These chapters failed, as shown above: {', '.join(failed)}.")
    return done
