"""Print the package's dependencies, each pinned to the oldest version that it allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
if __name__ == "__main__":
    for requirement in project["project"]["dependencies"]:
        print(re.sub(r">=([^,]+).*", r"==\1", requirement))
