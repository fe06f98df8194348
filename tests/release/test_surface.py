"""A program written against any release must keep working."""

import importlib
import inspect
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from surface import found, parameters

from assess import cli

HERE = Path(__file__).parent


def frozen(name):
    """By release."""
    return {p.parent.name: json.loads(p.read_text("utf-8")) for p in sorted(HERE.glob(f"*/{name}"))}


SURFACES = frozen("surface.json")


def broken_calls(before, now):
    """The ways in which a call that suited ``before`` could fail, or mean something else."""
    left = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(before):
        if name not in left:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = left.pop(name)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is now {new_kind}"
        if kind.startswith("POSITIONAL") and new_place != place:
            yield f"{name} has moved"
        if default not in ("required", new_default):
            yield f"{name} has a new default"
    for name, (_, kind, default) in left.items():
        if default == "required" and not kind.startswith("VAR"):
            yield f"{name} is new and required"


@pytest.mark.parametrize("release", SURFACES)
def test_every_released_name_takes_the_same_arguments(release):
    breaks = []
    for name, before in SURFACES[release].items():
        now = parameters(found(name))
        if before is not None:
            breaks += [f"{name}: {change}" for change in broken_calls(before, now)]
    assert breaks == []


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
        ("check a.toml", {"stock": Path("a.toml")}),
        ("init here", {"folder": Path("here"), "example": "gray-1996"}),
        ("init here --example gray-1996", {"example": "gray-1996"}),
        ("init here --example gray-2025", {"example": "gray-2025"}),
        ("check a.toml --model m.py", {"model": Path("m.py")}),
        ("fit a.toml --out b --model m.py", {"model": Path("m.py")}),
    ],
)
def test_a_released_command_means_the_same(line, expected):
    assert expected.items() <= vars(cli._parser().parse_args(line.split())).items()


def test_the_version_flag(capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main(["--version"])
    assert capsys.readouterr().out.count(".") == 2


def is_whole(module, names):
    try:
        loaded = importlib.import_module(module)
    except ModuleNotFoundError:
        return False
    return all(hasattr(loaded, name) for name in names)


def test_an_old_path_gives_the_very_same_objects():
    modules = [pair for release in frozen("modules.json").values() for pair in release.items()]
    kept = {f"{old}.{name}" for old, names in modules for name in names if is_whole(old, [name])}
    for name in kept.union(*SURFACES.values()):
        thing = found(name)
        if isinstance(thing, type) and thing.__module__.startswith("assess"):
            source = Path(sys.modules[thing.__module__].__file__)
            assert source.is_file()  # a forwarded module has none
            assert thing is getattr(sys.modules[thing.__module__], thing.__name__)
            assert not thing.__module__.startswith("assess.papers"), name
        if name.startswith("assess.papers."):
            new = name.replace("assess.papers", "assess_papers")
            if inspect.isclass(thing) or inspect.isfunction(thing) or inspect.ismodule(thing):
                assert thing is pkgutil.resolve_name(new), name


def test_an_old_module_is_still_an_attribute_of_the_package():
    code = "import assess; assert assess.papers.__name__ == 'assess_papers'; assess.nothing"
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert errors.endswith("AttributeError: module 'assess' has no attribute 'nothing'\n")


def test_an_old_albatross_module_is_still_an_attribute_of_its_package():
    code = "from assess.papers import okamura2007 as o; assert o.claims.final_totals"
    subprocess.run([sys.executable, "-c", code], check=True)
