import warnings
from typing import NamedTuple

import pytest

import assess

PRIORS = """
first_year = 1990
status_year = 1993
[priors]
r_max = { uniform = [0.01, 0.13] }
msyl = 0.6
k = { uniform = [10000, 70000] }
"""
CLEAN = {
    "abundance": "year,abundance,cv\n1990,12000,0.12\n1992,13500,0.15\n",
    "catch": "year,catch\n1990,1234\n1991,150\n1992,160\n",
}


class Outcome(NamedTuple):
    stock: assess.Stock | None
    messages: list[str]

    @property
    def catch(self):
        by_year = self.stock.catch.groupby("year")[["male", "female"]].sum()
        return by_year.sum(axis=1).tolist()

    @property
    def surveys(self):
        return self.stock.abundance.sort_values(["series", "year"])


@pytest.fixture
def read(tmp_path):
    """Read a stock file with one table changed. Lines of TOML replace those with the same key."""

    def read(*lines, priors="", **tables):
        keys = {}
        for name, content in (CLEAN | tables).items():
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / f"{name}.csv").write_bytes(data)
            keys[name] = f'{name} = "{name}.csv"'
        keys |= {line.partition(" =")[0]: line for line in lines}
        (tmp_path / "stock.toml").write_text("\n".join(keys.values()) + PRIORS + priors, "utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                stock, errors = assess.read_stock(tmp_path / "stock.toml"), []
            except assess.InputError as error:
                stock, errors = None, [str(error)]
        assert all(issubclass(warning.category, UserWarning) for warning in caught)
        return Outcome(stock, [*(str(warning.message) for warning in caught), *errors])

    return read
