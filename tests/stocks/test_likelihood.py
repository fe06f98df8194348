import numpy as np
import pytest
from scipy import stats

from assess.stocks.likelihood import Likelihood
from assess_papers import wade2002

TABLE = wade2002.surveys().assign(series="")
OBSERVED, CV = TABLE.abundance.to_numpy()[:, None], TABLE.cv.to_numpy()[:, None]
RNG = np.random.default_rng(0)
EXPECTED, ADDED = RNG.uniform(5000, 30_000, (19, 50)), RNG.uniform(0, 0.35, 50)


@pytest.mark.parametrize(
    ("errors", "peer"),
    [
        ("normal", stats.norm(EXPECTED, OBSERVED * np.hypot(CV, ADDED))),
        ("lognormal", stats.lognorm(np.sqrt(np.log(1 + CV**2 + ADDED**2)), scale=EXPECTED)),
        ("lognormal_cv", stats.lognorm(np.hypot(CV, ADDED), scale=EXPECTED)),
    ],
)
def test_density_agrees_with_scipy(errors, peer):
    ours = Likelihood(TABLE, errors).log_density(EXPECTED, {"cv_add": ADDED})
    np.testing.assert_allclose(ours, peer.logpdf(OBSERVED).sum(0), rtol=1e-11)
