"""The README's guide to the code leads to files that exist."""

import re

from readme import ROOT

TEXT = (ROOT / "README.md").read_text("utf-8")


def test_every_link_and_every_path_exists():
    links = re.findall(r"\]\((?!http)(.+?)\)", TEXT)
    paths = re.findall(r"`((?:assess|book|tests|data)/[\w./]*)`", TEXT)
    assert len(links) > 30
    assert len(paths) > 10
    assert [path for path in links + paths if not (ROOT / path).exists()] == []


def test_the_map_has_every_folder_of_the_package_and_of_the_stocks():
    folders = [*ROOT.glob("assess/*/__init__.py"), *ROOT.glob("assess/stocks/*/__init__.py")]
    links = [f"]({file.parent.relative_to(ROOT).as_posix()})" for file in folders]
    assert [link for link in links if link not in TEXT] == []
