"""The models as scalar numba loops: the obvious way to make ``assess.models.plain`` fast.

Each starts from equilibrium, keeps every age, and returns the final abundance of each draw.
"""

import numba
import numpy as np

from assess._numerics.arrays import Array


@numba.njit
def logistic_loop(r: Array, z: Array, k: Array, catch: Array) -> Array:
    out = np.empty_like(k)
    for i in range(len(k)):
        n = k[i]
        for t in range(len(catch)):
            n = max(n + r[i] * n * (1 - (n / k[i]) ** z[i]) - catch[t, 0] - catch[t, 1], 0.0)
        out[i] = n
    return out


@numba.njit(error_model="numpy")
def leslie_loop(
    f0: Array, f_max: Array, z: Array, asm: Array, s: Array, s_j: Array, k: Array, catch: Array
) -> Array:
    out, n = np.empty_like(k), np.empty((2, 60))
    for i in range(len(k)):
        n[:, 0] = 1.0
        for a in range(1, 60):
            n[0, a] = n[1, a] = n[0, a - 1] * (s_j[i] if a <= 5 else s[i])
        n *= k[i] / n.sum()
        for t in range(len(catch)):
            f = f0[i] + (f_max[i] - f0[i]) * (1 - (n.sum() / k[i]) ** z[i])
            births = max(f, 0.0) * n[0, int(asm[i]) :].sum()
            for sex in range(2):
                for a in range(59, 0, -1):
                    n[sex, a] = n[sex, a - 1] * (s_j[i] if a <= 5 else s[i])
                n[sex, 0] = births
                kept = 1 - catch[t, sex] / n[sex, 4:].sum()
                for a in range(4, 60):
                    n[sex, a] *= kept
        out[i] = n.sum()
    return out


@numba.njit(error_model="numpy")
def baleen_loop(
    resilience: Array, z: Array, asm: Array, s: Array, s_c: Array, f0: Array, k: Array, catch: Array
) -> Array:
    out, n = np.empty_like(k), np.empty((2, 16))
    for i in range(len(k)):
        n[:, 0] = k[i] / 2 * (1 - s[i]) / s_c[i]
        for a in range(1, 16):
            n[0, a] = n[1, a] = n[0, a - 1] * (s_c[i] if a == 1 else s[i]) / (1 - s[i] * (a == 15))
        mature_k = n[0, int(asm[i]) + 1 :].sum()
        for t in range(len(catch)):
            for sex in range(2):
                kept = s[i] * (1 - catch[t, sex] / n[sex, 5:].sum())
                n[sex, 15] = (n[sex, 15] + n[sex, 14]) * kept
                for a in range(14, 0, -1):
                    n[sex, a] = n[sex, a - 1] * (kept if a > 5 else s[i] if a > 1 else s_c[i])
            mature = n[0, int(asm[i]) + 1 :].sum()
            response = max(1 + resilience[i] * (1 - (mature / mature_k) ** z[i]), 0.0)
            n[0, 0] = n[1, 0] = f0[i] * mature * response
        out[i] = n[:, 1:].sum()
    return out


@numba.njit(error_model="numpy")
def bowhead_loop(inputs: Array, catch: Array, part: Array) -> Array:
    out = np.empty(inputs.shape[1])
    for i in range(len(out)):
        p0, s0, s, a, m, w, f0, f_max, z = inputs[:, i]
        n = np.ones(int(w))
        for x in range(1, len(n)):
            n[x] = n[x - 1] * (s0 if x <= a else s)
        n *= p0 / n.sum()
        for t in range(len(catch)):
            young, mature = n[: int(m)].sum(), n[int(m) :].sum()
            keep_young, keep_mature = (
                1 - (1 - part[t]) * catch[t] / young,
                1 - part[t] * catch[t] / mature,
            )
            f = max(f0 + (f_max - f0) * (1 - ((young + mature) / p0) ** z), 0.0)
            births = f * (mature - n[-1]) * keep_mature
            for x in range(len(n) - 1, 0, -1):
                n[x] = n[x - 1] * (s0 if x <= a else s) * (keep_young if x <= m else keep_mature)
            n[0] = births
        out[i] = n.sum()
    return out
