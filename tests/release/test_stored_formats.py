"""Files saved in format 1 must open, whole, in every release. Never regenerate them."""

from pathlib import Path

import assess

FOLDER = Path(__file__).parents[1] / "format_1"


def test_a_format_1_posterior_opens():
    posterior = assess.Posterior.load(FOLDER / "posterior.nc")
    assert posterior.to_frame().to_dict("list") == {
        "k": [1, 2, 4],
        "shock[2000]": [0, -1, 1],
        "[chain]": [0, 0, 1],
        "weight": [0.25, 0.25, 0.5],
    }
    assert (posterior.sampler, posterior.seed, posterior.log_evidence) == ("smc", 7, (-1.5, 0.1))
    assert (posterior.priors, posterior.diagnostics) == (
        {"k": "Uniform(low=0, high=5)"},
        {"model_runs": 3},
    )


def test_a_format_1_stock_file_opens():
    stock = assess.read_stock(FOLDER / "stock.toml")
    assert (stock.start, stock.n_year, stock.status_year, len(stock.abundance)) == (
        "depleted",
        1968,
        1996,
        19,
    )
    assert stock.priors["n"] == assess.LogUniform(5000, 30_000)
