"""Bayesian stock assessment, as four classic papers did it and as it can be done now."""

from assess.advice import check_surveys, kobe, project, retrospective, scenarios
from assess.comparison import average, bayes_factor, compare, reweight
from assess.distributions import Gamma, Integers, LogNormal, LogUniform, Normal, Uniform
from assess.files.example import write_example
from assess.files.stockfile import read_stock
from assess.fitting import fit
from assess.models import Baleen2, Leslie, Logistic
from assess.posterior import Estimate, Posterior
from assess.priors import Prior, Redraw
from assess.samplers.nuts import Differentiable, nuts
from assess.samplers.problem import Problem, SamplerWarning
from assess.samplers.sir import sample_prior, sir
from assess.samplers.smc import smc
from assess.stock import Stock
from assess.studies import study
from assess.synthesis import Synthesis, hyper_postmodel, meld
from assess.validation import InputError
from assess.version import __version__

__all__ = [
    "Baleen2",
    "Differentiable",
    "Estimate",
    "Gamma",
    "InputError",
    "Integers",
    "Leslie",
    "LogNormal",
    "LogUniform",
    "Logistic",
    "Normal",
    "Posterior",
    "Prior",
    "Problem",
    "Redraw",
    "SamplerWarning",
    "Stock",
    "Synthesis",
    "Uniform",
    "__version__",
    "average",
    "bayes_factor",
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
]
