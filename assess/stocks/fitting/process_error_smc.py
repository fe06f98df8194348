"""A stock with yearly process error, in coordinates that suit SMC. It needs no gradient.

Process errors drawn from their prior almost never follow the surveys. So each is drawn about what
it is expected to be, given the parameters, the past and the surveys to come. The steps are those
that ``statespace`` explains, for any model that keeps no ages. Here each draw is linearised about
its own extended Kalman filter, by finite differences.

The Jacobian is included, so the posterior is exact however poor the linearisation is.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from assess._numerics.arrays import Array, Draws, count, floats, join, take
from assess.inference.posterior import Posterior
from assess.inference.problem import LOG_LIKELIHOOD
from assess.stocks.fitting import process_error_smc_kernel
from assess.stocks.initial_state import Setup
from assess.stocks.stock import Stock

_NUDGE = 1e-4
_LEAST_GROWTH_FACTOR = 0.05
"""Keeps the filter alive in a year whose catch would wipe out its stock."""
_STEEPEST = 3.0
_MOST_CORRELATED_YEARS = 150
"""The filter for correlated surveys costs the cube of their span. Beyond this it is not used."""
_CELLS_AT_ONCE = 2**23


class _Line(NamedTuple):
    """Next year's log abundance, before its process error, is about intercept + slope x."""

    intercept: Array
    slope: Array


class _Guide(NamedTuple):
    """What the surveys to come say of a year's log abundance."""

    precision: Array
    information: Array
    coupling: Array | None = None
    """(years, draws): the fall in information for each unit of an earlier log abundance."""


class Guided:
    """The stock as a case whose ``shock[year]`` are scores about the errors' expected values."""

    def __init__(self, stock: Stock) -> None:
        self.stock = stock
        self.prior = stock.prior
        self.survey_step = stock.abundance["year"].to_numpy() - stock.first_year
        # The backwards method solves for the start through the errors before its year.
        first = (stock.n_year or 0) - stock.first_year if stock.is_solved else 0
        self.steps = range(first, self.survey_step.max())
        self.surveyed = range(max(first, self.survey_step.min() - 1), self.steps.stop)
        is_short = 0 < len(self.surveyed) <= _MOST_CORRELATED_YEARS
        self.is_correlated = is_short and stock.likelihood.rotation is not None

    def log_likelihood(self, scores: Draws) -> Array:
        draws, log_jacobian = self._restore(scores)
        values = self.stock.log_likelihood(draws)
        return np.where(np.isfinite(values), values + log_jacobian, -np.inf)

    def outputs(self, scores: Draws) -> Draws:
        draws, log_jacobian = self._restore(scores)
        draws[LOG_LIKELIHOOD] = scores[LOG_LIKELIHOOD] - log_jacobian
        return draws | self.stock.outputs(draws)

    def _restore(self, scores: Draws) -> tuple[dict[str, Array], Array]:
        """The stock's own draws, and the log of their density over that of the scores."""
        size = _CELLS_AT_ONCE // (len(self.surveyed) + 1) ** 2
        if not self.is_correlated or count(scores) <= size:
            return self._restore_block(scores)
        blocks = (take(scores, slice(i, i + size)) for i in range(0, count(scores), size))
        draws, log_jacobians = zip(*map(self._restore_block, blocks), strict=True)
        return join(draws), np.concatenate(log_jacobians)

    @np.errstate(all="ignore")  # an impossible start is NaN
    def _restore_block(self, scores: Draws) -> tuple[dict[str, Array], Array]:
        draws, names = dict(scores), self.stock.shock_names
        setup = self.stock.set_up(draws)
        start = self.stock.model.project(*setup, np.array([self.steps.start])).total[0]
        setup.forcing.shocks[self.steps.start :] = 1.0  # these are still to be set
        log_jacobian = self._set_catchabilities(draws, setup)
        setup = setup._replace(forcing=dataclasses.replace(setup.forcing, shocks=np.empty((0, 0))))
        sigma = draws["sigma"]
        seen = self._surveys(draws)
        lines = self._linearise(setup, start, sigma, *seen)
        if self.is_correlated:
            guides = self._correlated_guides(lines, draws)
        else:
            guides = self._guides(lines, sigma, *seen)

        n, path = start, np.empty((len(self.surveyed) * self.is_correlated, len(start)))
        for step, (precision, information, coupling) in zip(self.steps, guides, strict=True):
            if coupling is not None:
                past = path[: len(coupling)]
                past[-1] = np.log(n)
                information = information - np.einsum("td,td->d", coupling, past)
            grown = self._grown(setup, n, step)
            predicted = np.log(grown) - sigma**2 / 2
            variance = 1 / (1 + sigma**2 * precision)
            mean = sigma * variance * (information - precision * predicted)
            score = scores[names[step]]
            error = np.where(np.isfinite(mean), mean + np.sqrt(variance) * score, score)
            log_jacobian += (score**2 - error**2 + np.log(variance)) / 2
            draws[names[step]] = error
            n = np.exp(predicted + sigma * error)
        return draws, log_jacobian

    def _grown(self, setup: Setup, n: Array, step: int) -> Array:
        """Next year's abundance, before its process error."""
        forcing = setup.forcing
        one_year = dataclasses.replace(
            forcing,
            catch=forcing.catch[:, step : step + 1],
            die_off=forcing.die_off[step : step + 1],
            years=forcing.years[step : step + 1],
        )
        return self.stock.model.project(setup.life, setup.k, n, one_year, np.array([1])).total[0]

    def _set_catchabilities(self, draws: dict[str, Array], setup: Setup) -> Array:
        """Set each flat catchability by a Cauchy offset from its fit to a first run.

        That run has the errors that the start was solved through, and no later ones.
        """
        likelihood, log_jacobian = self.stock.likelihood, np.zeros(count(draws))
        for name in likelihood.flat_catchabilities(self.stock.priors):
            rows = likelihood.catchability_of == name
            run = self.stock.model.project(*setup, self.survey_step[rows]).total
            ratios = likelihood.observed[rows, None] / np.maximum(run, setup.k / 100)
            spread = np.hypot(likelihood.error_sd(draws)[rows].mean(0) / 2, 3 * draws["sigma"])
            angle = np.pi / 2 * draws.pop(f"[{name}]")
            offset = (spread * np.tan(angle)).clip(-300, 300)
            draws[name] = np.exp(np.log(ratios).mean(0) + offset)
            log_jacobian += np.log(np.pi * spread / np.cos(angle) ** 2)
        return log_jacobian

    def _surveys(self, draws: Draws) -> tuple[Array, Array]:
        """Each year's (rows) precision and information on log abundance, from its own surveys."""
        likelihood = self.stock.likelihood
        precision, information = np.zeros((2, self.steps.stop + 1, count(draws)))
        weights = likelihood.error_sd(draws) ** -2
        surveys = self.survey_step, likelihood.observed, likelihood.catchability_of, weights
        for step, observed, name, weight in zip(*surveys, strict=True):
            precision[step] += weight
            information[step] += weight * np.log(observed / (draws[name] if name else 1))
        return precision, information

    def _linearise(
        self, setup: Setup, start: Array, sigma: Array, precision: Array, information: Array
    ) -> list[_Line]:
        """Each step's tangent, at the estimate of an extended Kalman filter."""
        twice = np.tile(np.arange(len(start)), 2)
        both = Setup(take(setup.life, twice), setup.k[twice], None, setup.forcing.take(twice))
        x, variance, lines = np.log(start), np.zeros(len(start)), []
        for step in self.steps:
            n = np.exp(np.r_[x, x + _NUDGE])
            grown = np.maximum(self._grown(both, n, step), _LEAST_GROWTH_FACTOR * n)
            predicted, nudged = np.log(grown).reshape(2, -1) - sigma**2 / 2
            slope = ((nudged - predicted) / _NUDGE).clip(-_STEEPEST, _STEEPEST)
            lines.append(_Line(predicted - slope * x, slope))
            variance = slope**2 * variance + sigma**2
            variance /= 1 + variance * precision[step + 1]
            x = predicted + variance * (information[step + 1] - precision[step + 1] * predicted)
        return lines

    def _guides(
        self, lines: list[_Line], sigma: Array, precision: Array, information: Array
    ) -> list[_Guide]:
        """For each of the first steps, what later surveys say of the year that it leads to."""
        later_precision = later_information = np.zeros(len(sigma))
        guides = []
        steps = self.steps[: len(lines)]
        for step, (intercept, slope) in zip(steps[::-1], lines[::-1], strict=True):
            total_precision = precision[step + 1] + later_precision
            total_information = information[step + 1] + later_information
            guides.append(_Guide(total_precision, total_information))
            kept = slope / (1 + sigma**2 * total_precision)
            later_precision = kept * slope * total_precision
            later_information = kept * (total_information - total_precision * intercept)
        return guides[::-1]

    def _correlated_guides(self, lines: list[_Line], draws: Draws) -> list[_Guide]:
        """The same for every step, with the surveys' covariance."""
        likelihood, sigma, first = (
            self.stock.likelihood,
            floats(draws["sigma"]),
            self.surveyed.start,
        )
        scales = [draws.get(name, np.ones(len(sigma))) for name in likelihood.catchability_of]
        seen = np.log(likelihood.observed[:, None] / scales)
        before = first - self.steps.start
        intercept, slope = map(floats, zip(*lines[before:], strict=True))
        forms, linear = process_error_smc_kernel.backward_filter(
            *likelihood.rotated(draws), self.survey_step - first, seen, intercept, slope, sigma
        )
        # To the years before the surveys, they all act as one survey.
        precision, information = np.zeros((2, first + 1, len(sigma)))
        precision[first], information[first] = forms[0, 0], linear[0]
        return self._guides(lines[:before], sigma, precision, information) + [
            _Guide(forms[t, t], linear[t], forms[t, :t]) for t in range(1, len(slope) + 1)
        ]


def informed_errors(stock: Stock, draws: Draws, last_year: int) -> float:
    """About how many process errors the surveys up to this year pin down, at a high ``sigma``.

    Each survey adds the share of its scatter that is due to the errors since the last survey.
    """
    years = stock.abundance["year"].to_numpy()
    drift = np.quantile(draws["sigma"], 0.975) ** 2 * np.diff(years, prepend=years[0])
    noise = np.median(stock.likelihood.error_sd(draws), axis=1) ** 2
    return float((drift / (drift + noise))[years <= last_year].sum())


def without_offsets(posterior: Posterior) -> Posterior:
    """A guided posterior as the stock's own, whose offsets for catchability mean something else."""
    draws = {name: x for name, x in posterior.draws.items() if not name.startswith("[q_")}
    return dataclasses.replace(posterior, draws=draws)
