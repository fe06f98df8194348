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
