"""Bayesian stock assessment, as four classic papers did it and as it can be done now.

The names here and on the API page are public. The modules that hold them are private.
"""

from assess import _moved
from assess.errors import FitWarning, InputError, SamplerWarning
from assess.files.example import write_example
from assess.files.stock_file import read_stock
from assess.files.write_report import write_report
from assess.inference.comparison import average, bayes_factor, compare, reweight
from assess.inference.distributions import (
    Beta,
    Gamma,
    Integers,
    LogNormal,
    LogUniform,
    Normal,
    Uniform,
)
from assess.inference.posterior import Estimate, Posterior
from assess.inference.priors import Prior, Redraw
from assess.inference.problem import Problem
from assess.inference.samplers.nuts import Differentiable, nuts
from assess.inference.samplers.sir import sample_prior, sir
from assess.inference.samplers.smc import smc
from assess.inference.synthesis import Synthesis, hyper_postmodel, meld
from assess.models import Baleen2, Leslie, Logistic, Model, SurplusProduction
from assess.stocks.advice.projections import catch_at_risk, kobe, project, scenarios
from assess.stocks.diagnostics.predictive import check_surveys
from assess.stocks.diagnostics.retrospective import retrospective
from assess.stocks.fit import fit
from assess.stocks.likelihood import SurveyPrior
from assess.stocks.stock import Stock
from assess.stocks.study import study
from assess.version import __version__

_moved.forward_old_paths()
__getattr__ = _moved.old_attribute

__all__ = [
    "Baleen2",
    "Beta",
    "Differentiable",
    "Estimate",
    "FitWarning",
    "Gamma",
    "InputError",
    "Integers",
    "Leslie",
    "LogNormal",
    "LogUniform",
    "Logistic",
    "Model",
    "Normal",
    "Posterior",
    "Prior",
    "Problem",
    "Redraw",
    "SamplerWarning",
    "Stock",
    "SurplusProduction",
    "SurveyPrior",
    "Synthesis",
    "Uniform",
    "__version__",
    "average",
    "bayes_factor",
    "catch_at_risk",
    "check_surveys",
    "compare",
    "fit",
    "hyper_postmodel",
    "kobe",
    "meld",
    "nuts",
    "project",
    "read_stock",
    "retrospective",
    "reweight",
    "sample_prior",
    "scenarios",
    "sir",
    "smc",
    "study",
    "write_example",
    "write_report",
]
