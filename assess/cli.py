"""The ``assess`` command."""

import argparse
import importlib
import sys
from collections.abc import Sequence

from assess import papers, scorecard
from assess.version import __version__


def _reproduce(arguments: argparse.Namespace) -> None:
    paper = importlib.import_module(f"assess.papers.{arguments.paper}")
    rows = paper.reproduce(seed=arguments.seed, real_repeats=arguments.real_repeats)
    print(paper.__doc__, end="\n\n")
    print(scorecard.side_by_side(rows).to_string(index=False), end="\n\n")
    print(scorecard.tally(rows, "table").to_string())
    print(f"\nRests on: {papers.INPUTS[arguments.paper]}.")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 up, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="assess", description="Bayesian stock assessment.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="command")

    reproduce = commands.add_parser("reproduce", help="print a paper's numbers beside ours")
    reproduce.add_argument("paper", choices=list(papers.INPUTS))
    reproduce.add_argument("--seed", type=_seed, default=1, help="default: 1, as in the book")
    reproduce.add_argument(
        "--real-repeats",
        action="store_true",
        help="repeat the paper's own run for real where the book emulates it (slow)",
    )
    reproduce.set_defaults(run=_reproduce)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        arguments.run(arguments)
    except KeyboardInterrupt:
        print("assess: interrupted", file=sys.stderr)
        return 130
    return 0
