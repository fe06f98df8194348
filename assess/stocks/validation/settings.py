"""Checks that a stock's model, tables, priors and settings fit together."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from assess.errors import FitWarning, InputError, warn
from assess.inference.priors import is_depended_on
from assess.models.base import Dynamics
from assess.stocks import reference_points
from assess.stocks.forcing import multiplier_names
from assess.stocks.likelihood import ERRORS, LEAST_CV, added_cv_name, covariance_blocks
from assess.stocks.validation import priors_and_years, tables
from assess.stocks.validation.priors_and_years import require_known

if TYPE_CHECKING:
    from assess.stocks.stock import Stock


def require_model(model: object) -> None:
    if not isinstance(model, Dynamics):
        raise InputError(
            "model must be Logistic(), Leslie() or Baleen2(); or your own function, as "
            "SurplusProduction(growth); or a Model."
        )


def check_settings(stock: "Stock") -> None:
    require_model(stock.model)
    require_known([stock.msy_definition], reference_points.MSY_DEFINITIONS, "msy_definition")
    if stock.msy_definition != stock._msy_in_force:
        finding = 'This model has no "surplus" definition of MSY, so it uses its own.'
        warn(FitWarning(finding, 'Set msy_definition = "sustainable".'))
    if stock._derived and stock._derived.parameters:
        raise InputError("derived may take draws, paths and stock, and no other argument.")
    require_known([stock.start], ("equilibrium", "depleted"), "start")
    require_known([stock.errors], ERRORS, "errors")
    n_year = stock.first_year if stock.n_year is None else stock.n_year
    priors_and_years.check_years(stock.first_year, stock.status_year, n_year)
    if not 0 <= stock.floor < math.inf:
        raise InputError(f"floor must be a number from 0 up, not {stock.floor!r}.")


def check_series(stock: "Stock") -> None:
    series = list(stock.abundance["series"].unique())
    require_known(stock.indices, series, "indices")
    if isinstance(stock.covariance, Mapping):
        require_known(stock.covariance, series, "covariance")
    for matrix, allowed in covariance_blocks(stock.abundance, stock.covariance):
        tables.check_covariance(matrix, stock.abundance["year"][allowed])
        if stock.errors != "lognormal":
            raise InputError('covariance is of log abundance, so it needs errors = "lognormal".')


def check_priors(stock: "Stock") -> None:
    multipliers = multiplier_names(stock.catch)
    reserved = {*priors_and_years.RANGES, *reference_points.QUANTITIES, "n", *stock._parameters}
    if taken := set(multipliers) & reserved:
        raise InputError(f"multipliers: the name {taken.pop()!r} already means something else.")
    priors_and_years.check_die_off_names(stock.die_offs, {*reserved, *multipliers}, stock.priors)
    if stock._is_given_z and "msyl" in stock.priors:
        raise InputError("priors: give either msyl or z, and not both. Each fixes the other.")
    own = ["z" if stock._is_given_z and name == "msyl" else name for name in stock._parameters]
    required = [*own, *multipliers, *stock.die_offs]
    own_added = [added_cv_name(name) for name in stock.abundance["series"].unique() if name]
    optional = ["cv_add", *own_added, *stock.likelihood.catchabilities]
    if taken := set(stock._parameters) & {*optional, "start_depletion"}:
        raise InputError(f"The model takes {taken.pop()}, which the stock uses too. Rename it.")
    optional += [*stock.model.optional_parameters, *["z"] * stock.model.takes_z]
    if stock.model.has_process_error:
        optional.append("sigma")
    parents = [name for name in stock.priors if is_depended_on(stock.priors, name)]
    priors_and_years.check_prior_names(stock.priors, required, [*optional, *parents], stock.start)
    used = {*required, *optional, "k", "n", "start_depletion"}
    priors_and_years.check_prior_values(stock.priors, stock.model, stock.die_offs, used)
    _check_added_cv(stock)
    if taken := stock.priors.keys() & stock._renamed.values():
        raise InputError(f"priors: the results need the name {taken.pop()!r}. Choose another.")
    if stock.n_year not in (None, stock.first_year) and "n" not in stock.priors:
        finding = f"n_year ({stock.n_year}) is not used, because there is no prior on n."
        warn(
            FitWarning(finding, "Give n a prior in place of k or start_depletion, or drop n_year.")
        )


def _check_added_cv(stock: "Stock") -> None:
    likelihood = stock.likelihood
    unstated = (stock.abundance["cv"].to_numpy() == 0) & (likelihood.cv < 2 * LEAST_CV)
    for name in dict.fromkeys(likelihood.added_cv_of[unstated].tolist()):
        if stock.priors.get(name, 0) == 0:
            source = stock.abundance.attrs.get("source", "abundance")
            raise InputError(
                f"{source}: cv or se must be given, and above 0. Or have the error estimated, "
                f"with a prior such as {name} = {{ uniform = [0.05, 0.5] }}."
            )
    for matrix, allowed in covariance_blocks(stock.abundance, stock.covariance):
        covered = allowed & stock.abundance["year"].isin(matrix.index)
        if len(set(likelihood.added_cv_of[covered])) > 1:
            raise InputError(
                "covariance spans series with different added CVs. Give a matrix for each."
            )
    if stock.priors.get("cv_add", 0) != 0 and "cv_add" not in likelihood.added_cv_of:
        raise InputError("priors.cv_add is not used, because every series has its own.")
