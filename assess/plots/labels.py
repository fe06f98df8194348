"""How quantities and numbers are written in figures and tables."""

LABELS = {
    "k": "Carrying capacity K (animals)",
    "n": "Abundance in the prior's year (animals)",
    "n_status": "Abundance, status year (animals)",
    "n_1996": "Abundance in 1996 (whales)",
    "depletion": "Depletion N / K",
    "n_over_msyl": "Abundance / abundance at MSYL",
    "r_max": "Maximum growth rate (per year)",
    "msyl": "MSYL (share of K)",
    "msyr": "MSYR (per year)",
    "msy": "MSY (animals per year)",
    "ry": "RY (animals per year)",
    "q1": "Q1 (animals per year)",
    "cv_add": "Added CV",
    "f_max": "Maximum fecundity (per year)",
    "asm": "Age at maturity (years)",
    "s": "Adult survival (per year)",
    "s_j": "Juvenile survival (per year)",
    "s_c": "Calf survival (per year)",
    "rho_max": "Maximum pregnancy rate (per year)",
    "k_1plus": "Carrying capacity K (whales)",
    "msyr_mat_pct": "MSYR, mature (% per year)",
    "msyl_mat": "MSYL, mature (share of K)",
    "fem_over_k_mat": "Mature females, 1996 (share of K)",
    "fem_over_msyl_mat": "Mature females, 1996 (share of MSYL)",
    "fem1900_over_k_mat": "Mature females, 1900 (share of K)",
    "slope_pct": "Trend, 1968-96 (% per year)",
    "ry_star": "RY* (whales per year)",
    "gamma": "Assumed gamma (per year)",
    "gamma_star": "Realised gamma* (per year)",
    "gamma_difference": "gamma - gamma* (per year)",
    "p0": "Abundance in 1848 (whales)",
    "p1988": "Abundance in 1988 (whales)",
    "p1993": "Abundance in 1993 (whales)",
    "ry_1990": "RY in 1990 (whales per year)",
    "roi": "Rate of increase (per year)",
    "pct_calves": "Calves in 1988 (%)",
    "pct_mature": "Mature in 1988 (%)",
    "depletion_1988": "Depletion in 1988 (share of P0)",
    "min_depletion": "Lowest depletion (share of P0)",
    "s0": "Juvenile survival (per year)",
    "a": "Last juvenile age (years)",
    "m": "Age at maturity (years)",
    "w": "Lifespan (years)",
    "f_j": "Juvenile bycatch rate (per year)",
    "f_a": "Adult bycatch rate (per year)",
    "q": "Reporting rate q",
    "d": "Bycatch left after mitigation d",
    "f": "Share of adults breeding f",
    "b": "Share of adults counted b",
    "theta_83": "Fledging success (to 1983)",
    "theta_84": "Fledging success (from 1984)",
    "tau_m": "Process SD (mortality)",
    "tau_e": "Process SD (eggs)",
    "sigma_e": "Count SD (eggs)",
    "reported_rate": "q times juvenile bycatch rate",
    "sigma": "Process error SD (per year)",
    "z": "Exponent z",
}


def label(name: str) -> str:
    return LABELS.get(name, name)


def number(value: float) -> str:
    """Three significant digits, but whole numbers in full."""
    if value != value:
        return ""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"
