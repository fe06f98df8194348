"""The same models in NumPyro, written from the papers and sharing no code with the package."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions as dist
from numpyro.infer import NUTS, init_to_value

from assess._numerics.arrays import Array
from benchmarks.timing import timed

numpyro.enable_x64()
WARM_UP = 600


def wade(data: Mapping[str, Any]) -> None:
    r = numpyro.sample("r_max", dist.Uniform(0.01, 0.13))
    z = jnp.interp(
        numpyro.sample("msyl", dist.Uniform(0.5, 0.7)), data["msyl_grid"], data["z_grid"]
    )
    k = numpyro.sample("k", dist.Uniform(17_000, 70_000))
    added = (
        numpyro.sample("cv_add", dist.Uniform(0, data["most_cv_add"]))
        if data["most_cv_add"]
        else 0.0
    )
    first = numpyro.sample("n", dist.TruncatedNormal(13_012, jnp.hypot(893, 13_012 * added), low=0))

    def step(n: Any, catch: Any) -> tuple[Any, Any]:
        return jnp.maximum(n * (1 + r * (1 - (n / k) ** z)) - catch, 1), n

    path = jax.lax.scan(step, first, data["catch"])[1]
    sd = data["seen"] * jnp.hypot(data["cv"], added)
    numpyro.sample("seen", dist.Normal(path[data["step"]], sd), obs=data["seen"])


def albatross(data: Mapping[str, Any]) -> None:
    """Non-centred, as NumPyro's guidance has it for hierarchical models."""
    bounds = {
        "f_j": (0, 0.3),
        "f_a": (0, 0.3),
        "q": (0, 1),
        "d": (0, 1),
        "f": (0.6, 0.9),
        "b": (0.6, 0.9),
        "b_autumn": (0.3, 1.2),
    }
    p = {name: numpyro.sample(name, dist.Uniform(*ends)) for name, ends in bounds.items()}
    log_m = numpyro.sample("log_m", dist.Normal(-3.2, 2.44**-0.5))
    log_eta = numpyro.sample("log_eta", dist.Uniform(-2.26, 0.83).expand([2]))
    sd = numpyro.sample("precision", dist.Gamma(0.001, 0.001).expand([7])) ** -0.5
    start = numpyro.sample("start", dist.LogNormal(jnp.log(jnp.array([100.0] + [10.0] * 5)), 1))
    late = data["late"].astype(int)
    noise = numpyro.sample("noise", dist.Normal().expand([3, len(late)]))
    survival = jnp.exp(-jnp.exp(log_m + sd[0] * noise[0]))
    theta = jnp.exp(-jnp.exp(log_eta[late] + sd[1 + late] * noise[1]))
    laying, effort = (
        0.5 * p["f"] * jnp.exp(sd[3] * noise[2]),
        jnp.where(data["mitigated"], p["d"], 1),
    )

    def step(n: Any, year: Any) -> tuple[Any, Any]:
        s, chicks, fishing = year
        keep = (1 - fishing * p["f_j"]) * s
        adults = (1 - fishing * p["f_a"]) * s * n[0] + keep * n[5]
        return jnp.concatenate([jnp.array([adults, chicks * n[0] * keep**0.5]), keep * n[1:5]]), n

    n = jax.lax.scan(step, start, (survival, laying * theta, effort))[1]
    adults = n[:, 0]
    for name, state, bias, spread in (
        ("birds_spring", adults, p["b"], sd[4]),
        ("birds_autumn", adults, p["b_autumn"], sd[4]),
        ("fledglings", laying * theta * adults, 1, sd[5]),
        ("eggs", laying * adults, 1, sd[6]),
    ):
        seen = np.flatnonzero(np.isfinite(data[name]))
        numpyro.sample(
            name, dist.Normal(bias * state[seen], spread * state[seen]), obs=data[name][seen]
        )
    for name, caught in (
        ("young_caught", p["f_j"] * n[:, 1:].sum(1)),
        ("adults_caught", p["f_a"] * adults),
    ):
        numpyro.sample(name, dist.Poisson(p["q"] * effort * caught), obs=data[name])
    names = (
        "s",
        "theta_83",
        "theta_84",
        "tau_m",
        "tau_eta_83",
        "tau_eta_84",
        "tau_e",
        "sigma_a",
        "sigma_f",
        "sigma_e",
    )
    for name, value in zip(
        names, [*jnp.exp(-jnp.exp(jnp.append(log_m, log_eta))), *sd], strict=True
    ):
        numpyro.deterministic(name, value)


def process_error(data: Mapping[str, Any], centred: bool) -> None:
    """A logistic stock, with either its log abundances or its standardised shocks as unknowns.

    ``data["priors"]`` holds a number, or a NumPyro distribution's name and arguments, for each
    parameter. With an index, abundance is a share of K and the scale is q K, as in the JAGS model.
    """
    p = {}
    for name, prior in data["priors"].items():
        if isinstance(prior, tuple):
            family, *arguments = prior
            p[name] = numpyro.sample(name, getattr(dist, family)(*arguments))
        else:
            p[name] = prior
    z = jnp.interp(p["msyl"], data["msyl_grid"], data["z_grid"])
    unit = p["k"] if data["indexed"] else 1.0
    first = jnp.log((p["n"] if data["depleted"] else p["k"]) / unit)
    years = len(data["catch"])

    def predict(log_size: Any, catch: Any) -> Any:
        size = jnp.exp(log_size)
        crowding = jnp.exp(z * (log_size + jnp.log(unit / p["k"])))
        left = size * (1 + p["r_max"] * (1 - crowding)) - catch / unit
        return jnp.log(jnp.maximum(left, 1e-12)) - p["sigma"] ** 2 / 2

    def step(log_size: Any, year: Any) -> tuple[Any, Any]:
        catch, shock = year
        following = predict(log_size, catch) + p["sigma"] * shock
        return following, following

    if centred:  # needs no loop over the years
        later = numpyro.sample(
            "log_size", dist.ImproperUniform(dist.constraints.real, (), (years,))
        )
        path = jnp.append(first, later)
        transitions = dist.Normal(predict(path[:-1], data["catch"]), p["sigma"])
        numpyro.factor("transitions", transitions.log_prob(later).sum())
    else:
        shocks = numpyro.sample("shocks", dist.Normal().expand([years]))
        path = jnp.append(first, jax.lax.scan(step, first, (data["catch"], shocks))[1])

    log_scale = 0.0
    if data["indexed"]:
        log_scale = numpyro.sample("log_scale", dist.ImproperUniform(dist.constraints.real, (), ()))
    sd = jnp.sqrt(jnp.log1p(data["cv"] ** 2 + p["cv_add"] ** 2))
    numpyro.sample("seen", dist.Normal(log_scale + path[data["step"]], sd), obs=data["log_seen"])
    numpyro.deterministic("n_status", jnp.exp(path[-1]) * unit)


def run(
    model: Callable[..., None],
    data: Mapping[str, Any],
    start: Mapping[str, Any],
    draws: int,
    **options: Any,
) -> tuple[dict[str, Array], float, float]:
    """Two chains' draws as (chains, draws), the seconds they took, and the seconds to compile."""
    kernel = NUTS(partial(model, data), init_strategy=init_to_value(values=start), **options)
    first = kernel.init(jax.random.PRNGKey(0), WARM_UP)

    def step(state: Any, _: None) -> tuple[Any, Any]:
        state = kernel.sample(state, (), {})
        return state, kernel.postprocess_fn((), {})(state.z)

    whole = jax.jit(
        lambda key: jax.lax.scan(step, first._replace(rng_key=key), length=WARM_UP + draws)[1]
    )
    keys = jax.random.split(jax.random.PRNGKey(1))
    compiled, compile_seconds = timed(lambda: whole.lower(keys[0]).compile())
    chains, seconds = timed(lambda: jax.block_until_ready([compiled(key) for key in keys]))
    found = {name: np.array([chain[name][WARM_UP:] for chain in chains]) for name in chains[0]}
    return found, seconds, compile_seconds
