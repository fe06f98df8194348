from book._tools.scripts import lab


def test_a_readers_changes_are_kept_and_other_notebooks_are_brought_up_to_date(tmp_path):
    site, folder = tmp_path / "site/part", tmp_path / "lab"
    site.mkdir(parents=True)
    for name in "ab":
        (site / f"{name}.ipynb").write_text("first")
    assert lab.update(site.parent, folder) == []
    (folder / "part/a.ipynb").write_text("mine")
    for name in "ab":
        (site / f"{name}.ipynb").write_text("second")
    assert lab.update(site.parent, folder) == [folder / "part/a.ipynb"]
    assert [(folder / f"part/{name}.ipynb").read_text() for name in "ab"] == ["mine", "second"]
