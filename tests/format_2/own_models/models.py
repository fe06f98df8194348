"""The user's models behind the posteriors in this folder. They are frozen with them."""

import numpy as np

import assess


def growth(n, k, r):
    return r * n * (1 - n / k)


def growth_with_unused_year(n, k, r, year):
    return growth(n, k, r)


def capacity(year, k, trend):
    return k * np.exp(trend * (year - 1980))


def start(n, s):
    return np.array([(1 - s) * n, n])


def step(state, catch, k, r, s):
    calves, adults = state
    births = adults * (1 - s + r * (1 - adults / k))
    return np.array([np.maximum(births, 0), s * adults + calves - catch])


def msy(k, r):
    return {"msy": r * k / 4, "n_msy": k / 2}


def adults(state):
    return state[1]


def stocks(folder):
    """One stock for each model, with the tables and the priors of own.toml."""
    curve = assess.read_stock(folder / "own.toml", model=assess.SurplusProduction(growth))
    drifting = assess.SurplusProduction(growth, capacity)
    stages = assess.Model(start, step, msy, abundance=adults)
    return {
        "curve": curve,
        "unused_year": curve.replace(model=assess.SurplusProduction(growth_with_unused_year)),
        "capacity": curve.replace(
            model=drifting, priors={**curve.priors, "trend": assess.Uniform(-0.01, 0.01)}
        ),
        "stages": curve.replace(model=stages, priors={**curve.priors, "s": 0.9}),
    }
