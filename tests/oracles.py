"""Plain versions of the models, one draw at a time, with explicit ages. They share no code with
the package."""

import numpy as np
from scipy.optimize import brentq


def exponent(msyl):
    return brentq(lambda z: (1 + z) ** (-1 / z) - msyl, 1e-4, 1e4, xtol=1e-14)


def logistic(r_max, msyl, k, n, catch):
    path = [n]
    for taken in catch:
        path.append(max(path[-1] * (1 + r_max * (1 - (path[-1] / k) ** exponent(msyl))) - taken, 0))
    return np.array(path)


def leslie_matrix(f, asm, s, s_j, juvenile=5, classes=60):
    matrix = np.diag([s_j] * juvenile + [s] * (classes - juvenile - 1), -1)
    matrix[0, int(asm) :] = f
    return matrix


def dominant(matrix):
    values, vectors = np.linalg.eig(matrix)
    vector = np.abs(vectors[:, values.real.argmax()])
    return values.real.max(), vector / vector.sum()


def leslie(life, k, n, catch, recruit=5, classes=60):
    def matrix(total):
        f = life["f0"] + (life["f_max"] - life["f0"]) * (1 - (total / k) ** life["z"])
        return leslie_matrix(max(f, 0), life["asm"], life["s"], life["s_j"], recruit, classes)

    sexes = np.tile(dominant(matrix(n))[1] * n / 2, (2, 1))
    path = [n]
    for taken in catch:
        sexes = sexes @ matrix(path[-1]).T
        sexes[1, 0] = sexes[0, 0]
        kept = 1 - taken / sexes[:, recruit - 1 :].sum(1)
        if kept.min() <= 0:
            return np.r_[path, np.zeros(len(catch) + 1 - len(path))]
        sexes[:, recruit - 1 :] *= kept[:, None]
        path.append(sexes.sum())
    return np.array(path)


def baleen_life(msyr, msyl, rho_max, asm, s):
    z = exponent(msyl)
    a = s * msyr * (1 + z) / (z * (1 - s))
    f0 = rho_max / (2 * (1 + a))
    return {"z": z, "a": a, "f0": f0, "s_c": (1 - s) / (f0 * s**asm), "asm": int(asm), "s": s}


def baleen_ages(life, gamma, gamma_young):
    """Equation 1 of Punt and Butterworth (2002)."""
    ages = np.ones(16)
    for age in range(1, 16):
        survival = life["s_c"] if age == 1 else life["s"]
        ages[age] = ages[age - 1] * survival * (1 - (gamma_young if age <= 5 else gamma))
    ages[15] /= 1 - life["s"] * (1 - gamma)
    return ages


def baleen_start(life, k, n, in_juveniles=False):
    """Numbers at age of one sex, by equations 2 to 4; and the mature females at K."""
    virgin = baleen_ages(life, 0, 0)
    virgin *= k / 2 / virgin[1:].sum()
    mature_k = virgin[life["asm"] + 1 :].sum()
    if n is None:
        return virgin, mature_k

    def ages(gamma):
        shape = baleen_ages(life, gamma, gamma * in_juveniles)
        per_calf = shape[life["asm"] + 1 :].sum()
        spare = max(1 - (1 / (per_calf * life["f0"]) - 1) / life["a"], 0)
        return shape * spare ** (1 / life["z"]) * mature_k / per_calf

    found = ages(brentq(lambda g: 2 * ages(g)[1:].sum() - n, 1e-12, 0.95, xtol=1e-16))
    return found * n / 2 / found[1:].sum(), mature_k


def baleen_step(life, sexes, mature_k, rate, first_age=5, shock=1.0):
    sexes = sexes.copy()
    sexes[:, first_age:] *= 1 - np.reshape(rate, (-1, 1))
    sexes *= [life["s_c"]] + [life["s"]] * 15
    sexes[:, 1:] = np.c_[sexes[:, :14], sexes[:, 14:].sum(1)]
    mature = sexes[0, life["asm"] + 1 :].sum()
    response = max(0, 1 + life["a"] * (1 - (mature / mature_k) ** life["z"]))
    sexes[:, 0] = life["f0"] * mature * response * shock
    return sexes


def baleen(life, k, n, catch, in_juveniles=False, shocks=None):
    """Rows of 1+ animals, mature females and 5+ animals. shocks[15 + t] is for year t's calves."""
    shocks = np.ones(len(catch) + 16) if shocks is None else shocks
    ages, mature_k = baleen_start(life, k, n, in_juveniles)
    ages = ages * shocks[15::-1]
    sexes = np.tile(ages * (1 if n is None else n / 2 / ages[1:].sum()), (2, 1))
    path = np.zeros((3, len(catch) + 1))
    for t in range(len(catch) + 1):
        path[:, t] = sexes[:, 1:].sum(), sexes[0, life["asm"] + 1 :].sum(), sexes[:, 5:].sum()
        if t == len(catch) or (catch[t] >= sexes[:, 5:].sum(1)).any():
            return path
        sexes = baleen_step(
            life, sexes, mature_k, catch[t] / sexes[:, 5:].sum(1), shock=shocks[t + 16]
        )
