import io
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import image, pyplot
from scipy import stats

from assess import Posterior, plots
from assess.inference.kde import mode, smooth_density

SIZE = 20_000
EVEN = (np.arange(SIZE) + 0.5) / SIZE  # draws at even quantiles have no Monte Carlo error


def sample(weights=None, **draws):
    return Posterior(draws, np.ones(SIZE) if weights is None else weights, "sir", seed=0)


def curve(posterior):
    (line,) = plots.densities({"Fit": posterior}, ["x"]).axes[0].lines
    return line.get_data()


@pytest.mark.parametrize(
    "exact",
    [stats.norm(3e4, 500), stats.uniform(0.5, 0.2), stats.expon(), stats.beta(4, 1)],
    ids=["normal", "flat between bounds", "piled at the lower bound", "piled at the upper bound"],
)
def test_a_curve_is_the_density_right_up_to_its_bounds(exact):
    x, y = curve(sample(x=exact.ppf(EVEN)))
    assert exact.support()[0] <= x[0] < x[-1] <= exact.support()[1]
    assert np.trapezoid(y, x) == pytest.approx(0.998, abs=0.001)  # the tails are out of view
    np.testing.assert_allclose(y, exact.pdf(x), atol=0.03 * exact.pdf(x).max())


def test_a_curve_follows_the_weights_and_ignores_draws_that_have_none():
    values = 2 * EVEN
    x, y = curve(sample(np.where(values < 1, values, 0), x=values))
    assert x[-1] <= 1
    np.testing.assert_allclose(y, 2 * x, atol=0.03)


def test_a_heap_of_draws_on_a_bound_keeps_its_mass():
    x, y = curve(sample(x=np.minimum(EVEN, 0.7)))
    assert y.argmax() == len(y) - 1
    assert np.trapezoid(y[x > 0.6], x[x > 0.6]) == pytest.approx(0.4, abs=0.02)


def test_a_prior_is_shaded_at_its_own_height_where_only_part_is_in_view():
    posterior = sample(x=stats.norm(5, 0.2).ppf(EVEN))
    ax = plots.densities({"Fit": posterior}, ["x"], {"Prior": sample(x=10 * EVEN)}).axes[0]
    x, y = ax.collections[0].get_paths()[0].vertices.T
    assert 3 < x.min() < x.max() < 7
    np.testing.assert_allclose(y[y > 0], 0.1, rtol=0.01)


def test_each_curve_carries_its_own_fits_name():
    fits = {str(shift): sample(x=shift + EVEN) for shift in (3, 0, 7)}
    lines = plots.densities(fits, ["x"]).axes[0].lines
    assert {line.get_label(): int(line.get_xdata()[0]) for line in lines} == {
        "3": 3,
        "0": 0,
        "7": 7,
    }


def test_whole_numbers_are_bars_of_their_probabilities():
    ages = 5 + np.floor(4 * EVEN)
    bars = plots.densities({"Fit": sample(ages - 4, x=ages)}, ["x"]).axes[0].patches
    np.testing.assert_allclose([bar.get_center()[0] for bar in bars], [5, 6, 7, 8])
    np.testing.assert_allclose([bar.get_height() for bar in bars], [0.1, 0.2, 0.3, 0.4])


def test_a_fixed_value_is_an_upright_line():
    x, _ = curve(sample(x=np.full(SIZE, 0.6)))
    assert list(x) == [0.6, 0.6]


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(ValueError, match="No posterior has a quantity 'y'"):
        plots.densities({"Fit": sample(x=EVEN)}, ["y"])
    with pytest.raises(ValueError, match="not finite"):
        curve(sample(x=np.r_[np.nan, EVEN[1:]]))


def test_maximal_smoothing_has_the_stated_bandwidth():
    values = stats.gamma(3).ppf(EVEN)
    grid, density = smooth_density(values, np.ones(SIZE))
    added_variance = np.cov(grid, aweights=density, ddof=0) - values.var()
    assert added_variance**0.5 == pytest.approx(1.144 * values.std() * 5000**-0.2, rel=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_the_mode_is_the_highest_of_peaks_that_nearly_tie(seed):
    rng = np.random.default_rng(seed)
    posterior = sample(x=rng.normal(rng.choice([-3, 0, 3], SIZE), 0.4))
    grid, density = smooth_density(posterior["x"], posterior.weights)
    assert mode(posterior, "x", replicates=0).value == grid[density.argmax()]


def test_pairs_puts_each_quantity_on_its_own_axis():
    chart = plots.pairs(sample(u=EVEN, v=2 * EVEN, w=6 * EVEN), ["u", "v", "w"], log=["u"])
    shown = [ax for ax in chart.axes if ax.get_visible()]
    for ax, slope in zip(shown, [2, 6, 3], strict=True):
        x, y = np.asarray(ax.collections[0].get_offsets()).T
        np.testing.assert_allclose(y, slope * x)
    assert [ax.get_xscale() for ax in shown] == ["log", "log", "linear"]
    assert [ax.get_xlabel() for ax in shown] == ["", "u", "v"]


def test_a_chart_is_opaque_and_neither_reads_nor_changes_the_users_colours():
    def draw():
        return plots.densities({"$a$": sample(x=EVEN), "_b": sample(x=EVEN**2)}, ["x"])

    with matplotlib.rc_context({"axes.facecolor": "black", "text.color": "red"}):
        before = matplotlib.rcParams.copy()
        chart = draw()
        png = chart._repr_png_()
        assert matplotlib.rcParams.copy() == before
    assert png == draw()._repr_png_()
    assert (image.imread(io.BytesIO(png))[..., 3] == 1).all()
    assert [text.get_text() for text in chart.legends[0].texts] == [r"\$a\$", " _b"]
    assert pyplot.get_fignums() == []


def test_a_band_holds_the_central_95_percent():
    paths = pd.DataFrame([1000 * EVEN, 2000 * EVEN], index=[2000, 2001])
    ax = plots.trajectories({"Model": paths}).axes[0]
    heights = np.unique(ax.collections[0].get_paths()[0].vertices[:, 1])
    np.testing.assert_allclose(heights, [25, 50, 975, 1950], atol=0.1)


@pytest.mark.slow
def test_only_drawing_imports_seaborn():
    code = (
        "import sys, assess; assert 'matplotlib' not in sys.modules; "
        "import assess.plots.labels, assess.plots.tables; assert 'seaborn' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
