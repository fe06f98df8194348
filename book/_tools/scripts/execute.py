"""Execute the chapters that are out of date, and cache their outputs for the build."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from book._tools.running import runner
from book._tools.running.cache import Outputs
from book._tools.running.jupyter_kernels import ChapterError


def named_chapters(description: str | None) -> list[str]:
    """The chapters that the command line names. ``description`` is shown by ``--help``."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("chapters", nargs="*", help="names or paths; by default, all")
    return parser.parse_args().chapters


def outputs_or_exit(names: Sequence[str]) -> dict[Path, Outputs]:
    """The outputs of the named chapters, or of all if none is named. A failure ends the script."""
    try:
        return runner.outputs_of(runner.chapters(names))
    except ChapterError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The chapters that finished are cached.")


if __name__ == "__main__":
    print(f"Chapters up to date: {len(outputs_or_exit(named_chapters(__doc__)))}.")
