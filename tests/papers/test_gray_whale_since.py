import numpy as np
import pytest
from scipy import stats

import assess
from assess.cli import main
from assess.errors import collecting_warnings
from assess.stocks.diagnostics.fit_warnings import check_fit, fit_warnings
from assess_papers import gray_whale_since as since

BASE = since.stock()
TWO = since.with_die_offs(BASE, since.STRANDINGS)


def test_the_shipped_stock_file_is_the_chapters_stock_and_takes_another_year(tmp_path):
    assert main(["init", str(tmp_path), "--example", "gray-2025"]) == 0
    path = tmp_path / "stock.toml"
    stock, warned = collecting_warnings(lambda: assess.read_stock(path))
    assert not warned
    assert stock.priors == TWO.priors
    draws = assess.sample_prior(TWO, 200, seed=0).draws
    np.testing.assert_allclose(stock.log_likelihood(draws), TWO.log_likelihood(draws))

    for name, row in {"abundance": "2026,durban,14000,0.06", "catch": "2025,130"}.items():
        with (tmp_path / f"{name}.csv").open("a") as table:
            print(row, file=table)  # made up
    path.write_text(path.read_text().replace("status_year = 2025", "status_year = 2026"))
    assert len(assess.read_stock(path).abundance) == len(stock.abundance) + 1


def test_a_left_out_density_is_the_conditional_normal():
    draws = assess.sample_prior(TWO, 50, seed=0).resample(1, seed=0)
    is_kept = (TWO.abundance.series == "durban") & (TWO.abundance.year != 2024)
    rows = TWO.abundance[is_kept.to_numpy()]
    errors = np.log(rows.abundance / TWO.expected(draws)[is_kept.to_numpy(), 0]).to_numpy()
    matrix = TWO.covariance["durban"].loc[rows.year, rows.year].to_numpy()
    matrix = matrix + np.log1p(draws["cv_add"] ** 2) * np.eye(len(rows))
    weights = np.linalg.solve(matrix[:-1, :-1], matrix[:-1, -1])
    sd = np.sqrt(matrix[-1, -1] - weights @ matrix[:-1, -1])
    exact = stats.norm.pdf(errors[-1], weights @ errors[:-1], sd) / rows.abundance.iloc[-1]
    ours = since.left_out_densities(TWO, [2024, 2025], draws)[2025].item()
    assert ours == pytest.approx(exact, rel=1e-6, abs=0)


def test_random_dates_are_always_legal():
    rng = np.random.default_rng(0)
    spans = [since.with_die_offs(BASE, since.random_dates(rng)).die_offs for _ in range(30)]
    assert {last - first for each in spans for first, last in each.values()} == {1, 4}


def test_the_test_for_a_decline_is_borderline_on_the_fit_with_no_die_off(monkeypatch):
    """The book says so: p is about 0.02."""
    posterior = assess.smc(BASE, 4000, seed=1, particles=400)
    for level, expected in {0.004: 0, 0.045: 1}.items():
        monkeypatch.setattr("assess.stocks.diagnostics.residual_tests.FALSE_ALARMS", 2 * level)
        assert len(list(fit_warnings(check_fit(BASE, posterior)))) == expected
