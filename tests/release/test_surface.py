"""A program written against release 0.1.0 must keep working."""

import importlib
import inspect
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from surface import parameters

from assess import _moved, cli

SURFACE = json.loads(Path(__file__).with_name("surface.json").read_text("utf-8"))


def broken_calls(before, now):
    """The ways in which a call that suited ``before`` could fail, or mean something else."""
    found = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(before):
        if name not in found:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = found.pop(name)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is now {new_kind}"
        if kind.startswith("POSITIONAL") and new_place != place:
            yield f"{name} has moved"
        if default not in ("required", new_default):
            yield f"{name} has a new default"
    for name, (_, kind, default) in found.items():
        if default == "required" and not kind.startswith("VAR"):
            yield f"{name} is new and required"


@pytest.mark.parametrize("name", SURFACE)
def test_a_released_name_takes_the_same_arguments(name):
    thing = pkgutil.resolve_name(name)
    if SURFACE[name] is not None:
        assert list(broken_calls(SURFACE[name], parameters(thing))) == []


@pytest.mark.parametrize(
    "changed",
    [
        lambda a, *, c=2: None,
        lambda b, a=1, *, c=2: None,
        lambda a, b=3, *, c=2: None,
        lambda a, *, b=1, c=2: None,
        lambda a, b=1, *, c=2, d: None,
    ],
)
def test_the_comparison_sees_each_kind_of_break(changed):
    before = parameters(lambda a, b=1, *, c=2: None)
    assert list(broken_calls(before, parameters(changed)))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("reproduce wade2002", {"paper": "wade2002", "seed": 1, "real_repeats": False}),
        ("reproduce punt_butterworth2002 --seed 3", {"seed": 3}),
        ("reproduce raftery1995 --real-repeats", {"real_repeats": True}),
        ("reproduce okamura2007", {"paper": "okamura2007"}),
        ("fit a.toml --out b", {"stock": Path("a.toml"), "out": Path("b"), "seed": 1}),
        ("fit a.toml --out b --seed 0", {"seed": 0}),
        ("init here", {"folder": Path("here")}),
    ],
)
def test_a_released_command_means_the_same(line, expected):
    assert expected.items() <= vars(cli._parser().parse_args(line.split())).items()


def test_the_version_flag(capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main(["--version"])
    assert capsys.readouterr().out.count(".") == 2


@pytest.mark.parametrize("old", _moved.MOVED)
def test_an_old_path_gives_the_very_same_objects(old):
    forwarded = vars(importlib.import_module(f"assess.{old}"))
    first = vars(importlib.import_module(f"assess.{_moved.MOVED[old][0]}"))
    names = [name for name in first if name[0] != "_" and not inspect.ismodule(first[name])]
    assert all(forwarded[name] is first[name] for name in names)


def test_an_old_module_is_still_an_attribute_of_the_package():
    code = "import assess; assert assess.advice.project is assess.project; assess.nothing"
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert errors.endswith("AttributeError: module 'assess' has no attribute 'nothing'\n")
