"""How quantities, cases, columns and numbers are written for a reader."""

import math
import re

LABELS = {
    # Any stock
    "k": "Carrying capacity K (animals)",
    "n": "Abundance in the prior's year (animals)",
    "n_start": "Abundance in the first year (animals)",
    "n_status": "Abundance, status year (animals)",
    "start_depletion": "Depletion in the first year (N / K)",
    "depletion": "Depletion N / K",
    "n_over_msyl": "Abundance / abundance at MSYL",
    "r_max": "Maximum growth rate (per year)",
    "msyl": "MSYL (share of K)",
    "msyr": "MSYR (per year)",
    "msy": "MSY (animals per year)",
    "ry": "RY (animals per year)",
    "q1": "Q1 (animals per year)",
    "cv_add": "Added CV",
    "sigma": "Process error SD (per year)",
    "z": "Exponent z",
    # Life history
    "f0": "Fecundity at K (per year)",
    "f_max": "Maximum fecundity (per year)",
    "asm": "Age at maturity (years)",
    "s": "Survival s (per year)",
    "s_j": "Juvenile survival (per year)",
    "s_c": "Calf survival (per year)",
    "rho_max": "Maximum pregnancy rate (per year)",
    "resilience": "Resilience A",
    "msyr_exp": "MSYR, recruited (per year)",
    # Gray whales
    "n_1996": "Abundance in 1996 (whales)",
    "k_1plus": "Carrying capacity K (whales)",
    "msyr_mat_pct": "MSYR, mature (% per year)",
    "msyr_exp_pct": "MSYR, recruited (% per year)",
    "msyl_mat": "MSYL, mature (share of unhunted)",
    "n1plus_over_k": "Ages 1+, 1996 (share of K)",
    "n1plus_over_msyl": "Ages 1+, 1996 (share of MSYL)",
    "fem_over_k_mat": "Mature females, 1996 (share of unhunted)",
    "fem_over_msyl_mat": "Mature females, 1996 (share of MSYL)",
    "fem1900_over_k_mat": "Mature females, 1900 (share of unhunted)",
    "fem_above_msyl": "Chance that mature females are above MSYL, 1996",
    "fem_above_k": "Chance that mature females are above K, 1996",
    "fem1900_above_k": "Chance that mature females are above K, 1900",
    "survey_trend": "Trend of the surveys (per year)",
    "survey_trend_cv_add": "Trend of the surveys, with added CV (per year)",
    "slope_pct": "Trend, 1968-96 (% per year)",
    "ry_star": "RY* (whales per year)",
    "gamma": "Assumed gamma (per year)",
    "gamma_star": "Realised gamma* (per year)",
    "gamma_difference": "gamma - gamma* (per year)",
    "mu_c": "Commercial catch multiplier",
    "mu_a": "Aboriginal catch multiplier",
    "p_below_half_k": "Chance of being below half of K",
    "p_below_msyl": "Chance of being below MSYL",
    "p_above_msyl": "Chance of being above MSYL",
    "k_mode": "Mode of K (whales)",
    "depletion_low": "Depletion, 2.5% point",
    "surveys_missed": "Surveys missed",
    "fewest_surveys_missed": "Surveys missed, fewest",
    "most_surveys_missed": "Surveys missed, most",
    "last_survey_low": "1995/96 survey, lower limit (whales)",
    "last_survey_high": "1995/96 survey, upper limit (whales)",
    "bayes_factor_over_logistic": "Bayes factor over the logistic",
    "bayes_factor_over_logistic_cv": "Bayes factor over the logistic with added CV",
    "bayes_factor_over_leslie": "Bayes factor over the Leslie model",
    # Bowheads
    "p0": "Abundance in 1848 (whales)",
    "p1988": "Abundance in 1988 (whales)",
    "p1993": "Abundance in 1993 (whales)",
    "ry_1990": "RY in 1990 (whales per year)",
    "roi": "Rate of increase (per year)",
    "pct_calves": "Calves in 1988 (%)",
    "pct_mature": "Mature in 1988 (%)",
    "depletion_1988": "Depletion in 1988 (share of P0)",
    "min_depletion": "Lowest depletion (share of P0)",
    "min_population": "Lowest abundance (whales)",
    "s0": "Juvenile survival (per year)",
    "a": "Last juvenile age (years)",
    "m": "Age at maturity (years)",
    "w": "Lifespan (years)",
    "interval": "Shortest calving interval (years)",
    "favoured_m": "Ages at maturity that gain probability",
    "bayes_factor_over_hitter_fitter": "Bayes factor, Leslie over Hitter-Fitter",
    "bayes_factor_two_stocks": "Bayes factor, two stocks over one",
    # Albatross
    "f_j": "Juvenile bycatch rate (per year)",
    "f_a": "Adult bycatch rate (per year)",
    "q": "Reporting rate q",
    "d": "Bycatch left after mitigation d",
    "f": "Share of adults breeding f",
    "b": "Share of adults counted b",
    "b_autumn": "Share of adults counted in autumn",
    "theta_83": "Fledging success (to 1983)",
    "theta_84": "Fledging success (from 1984)",
    "tau_m": "Process SD (mortality)",
    "tau_e": "Process SD (eggs)",
    "tau_eta_83": "Process SD (fledging, to 1983)",
    "tau_eta_84": "Process SD (fledging, from 1984)",
    "sigma_a": "Count SD (adults)",
    "sigma_e": "Count SD (eggs)",
    "sigma_f": "Count SD (fledglings)",
    "reported_rate": "q times juvenile bycatch rate",
    "share_of_scenario_0": "Birds in 2040, as a share of scenario 0",
    "habitat_gain": "Gain in fledging success from 1984",
    "juvenile_reports": "Juveniles reported caught",
    "adult_reports": "Adults reported caught",
    "reports_since_2001": "Birds reported caught in 2001-05",
    "birds_spring": "Birds in spring",
    "birds_autumn": "Birds in autumn",
    # Sampling
    "unique": "Different draws in the resample",
    "unique_resamples": "Different draws in the resample",
    "max_repeats": "Most repeats of one draw",
    "nonzero_draws": "Draws that survive",
    "model_runs": "Model runs",
    "n_min": "Lowest abundance (animals)",
    "year_min": "Year of the lowest abundance",
    "ess": "Effective draws",
    "ess_bulk": "Effective draws (bulk)",
    "ess_tail": "Effective draws (tails)",
    "r_hat": "R-hat",
    "pareto_k": "Pareto k",
    "disagreement": "Furthest repeat from the mean (standard errors)",
    "log_evidence": "Log marginal likelihood",
    # Statistics, and other columns
    "q025": "2.5%",
    "q05": "5%",
    "q95": "95%",
    "q975": "97.5%",
    "mcse": "Monte Carlo error",
    "median_mcse": "Monte Carlo error of the median",
    "cv": "CV",
    "se": "Standard error",
    "reproduced": "ours",
    "repeat_low": "lowest repeat",
    "repeat_high": "highest repeat",
    "surveys_to": "surveys to",
    "within_original_error": "within the paper's own error",
    "not_contradicted": "not contradicted",
    "close": "too close to call",
    "post_model_pre_data": "before the surveys",
    # Papers and their cases
    "wade2002": "Wade (2002)",
    "punt_butterworth2002": "Punt and Butterworth (2002)",
    "raftery1995": "Raftery, Givens and Zeh (1995)",
    "okamura2007": "Okamura and others (2007)",
    "logistic": "Logistic",
    "logistic_cv": "Logistic, added CV",
    "leslie": "Leslie",
    "leslie_cv": "Leslie, added CV",
    "added_cv": "Both models, added CV",
    "no_added_cv": "Both models, no added CV",
    "base": "Base case",
    "gamma_plus_eq_gamma": "Juveniles thinned too",
    "original": "From 1600, recorded catches",
    "mu_a_2_mu_c_2": "Both catches up to 2 times",
}
_FAMILIES = {
    r"y_prior_(\d+)": "Prior in {}",
    r"y1_(\d+)": "Start in {}",
    r"base_sigma_([\d.]+)": "Calf SD {}",
    r"original_sigma_([\d.]+)": "From 1600, calf SD {}",
    r"mu_c_(\d)": "Commercial catch up to {} times",
    r"mu_a_(\d)": "Aboriginal catch up to {} times",
    r"scenario_(\d)": "Scenario {}",
    r"n_total_(\d{4})": "Birds in {}",
    r"n_(adult|juvenile|egg|fledgling)_(\d{4})": "{}s in {}",
    r"bycatch_(adult|juvenile)_(\d{4})": "{}s killed in {}",
    r"reported_(adult|juvenile)_(\d{4})": "{}s reported in {}",
    r"cv_add_(.+)": "Added CV ({})",
    r"q_(.+)": "Catchability ({})",
}


def label(name: str) -> str:
    """The words for a name that the code uses. Any other text is returned as it is."""
    if name in LABELS or not isinstance(name, str):
        return LABELS.get(name, name)
    for pattern, words in _FAMILIES.items():
        if found := re.fullmatch(pattern, name):
            text = words.format(*found.groups())
            return text[0].upper() + text[1:]
    return name


def number(value: float) -> str:
    """Three significant digits, but whole numbers in full."""
    if value != value:
        return ""
    if 100 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    digits, _, exponent = f"{value:.3g}".partition("e")
    if not exponent:
        return digits
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{digits} \N{MULTIPLICATION SIGN} 10{raised}"


def chance(probability: float) -> str:
    """A probability from draws. No number of them can show that it is exactly 0 or 1."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def rounded(value: float, error: float) -> str:
    """An estimate for prose: two or three significant digits, as its Monte Carlo error allows."""
    if not value or not math.isfinite(value):
        return number(value)
    leading = math.floor(math.log10(abs(value)))
    digits = 2 if error > 2 * 10.0 ** (leading - 2) else 3
    return number(round(value, digits - 1 - leading))
