"""The logistic state-space model, as a log density with a gradient for NUTS to sample.

With process error, every year's abundance is one more unknown. NUTS can handle hundreds of them.

The model
---------
Write x[t] for the log of abundance in year t, and e[t] for a standard normal shock::

    G[t]   = 1 + r_max (1 - (N[t] / K)**z) - catch[t] / N[t]        the growth factor
    m[t]   = x[t] + ln G[t] - sigma**2 / 2                          the prediction
    x[t+1] = m[t] + sigma e[t]

A die-off multiplies G[t] by the share that survives it.

This is ``Logistic`` in logarithms, and the surveys' errors are those of ``Likelihood``. Those two
run many draws side by side and give no gradient, so their formulas are written again here for one
draw. ``tests/stocks/fitting/test_process_error_nuts.py`` holds the two versions equal, and checks
the gradient against finite differences.

The coordinates
---------------
NUTS is fastest on independent standard normals, so we look for coordinates that are nearly that.

A parameter's coordinate is its *normal score*: the standard normal value that has the same
cumulative probability as the parameter has under its prior. For the years, the shocks would serve
if the surveys said little about them (the *non-centred* parameterisation), and the log abundances
if the surveys said much (the *centred* one). But that depends on sigma and cv_add, which are
unknown, so either choice leaves a funnel. Instead we use a partially non-centred parameterisation:
each shock is standardised by its mean and SD given the parameters, the past, and the later surveys.

1. Linearise the model about a fixed reference path. A backward Kalman filter then gives the
   likelihood of all surveys from year t on as exp(h[t] x[t] - J[t] x[t]**2 / 2), with precision J
   and information h. We call this the *guide*.
2. Multiply the guide for year t + 1 by the shock's own normal density. The product is normal, with
   variance v[t] = 1 / (1 + sigma**2 J[t+1]) and mean sigma v[t] (h[t+1] - J[t+1] m[t]).
3. Define the year's coordinate u[t] by e[t] = mean + sqrt(v[t]) u[t].

Each e[t] depends only on u[t] and earlier years, so the Jacobian is the product of the sqrt(v[t]),
and, apart from a constant::

    log density = log likelihood - sum(score**2) / 2 - sum(e**2) / 2 + sum(ln v) / 2

The linearisation only chooses the coordinates. The density is exact however poor the guide is; if
the guide is exact, the u[t] are standard normal and independent of the parameters. Time and memory
are proportional to the years, unless the surveys have a covariance matrix.

The gradient is the chain rule applied to these steps in reverse (reverse-mode differentiation, by
hand), so all of it costs about as much as one more evaluation. Each step has a partner named
``..._gradient``, in which ``d_x`` or ``d.x`` is the log density's derivative in x.

The files
---------
=====================  ====================================================================
``build_target``       from a stock to a target: the data, a starting point, the reference
``stock_data``         the stock as the plain numbers that the compiled code reads
``parameters``         from normal scores to parameters
``growth``             one year's growth factor
``backwards_method``   solving for K, or the start, when the prior is on a later abundance
``kalman_filter``      step 1
``abundance_path``     steps 2 and 3
``survey_likelihood``  the surveys' log likelihood
``density``            the sum, and its gradient
=====================  ====================================================================
"""

from assess.stocks.fitting.process_error_nuts.build_target import can_sample, target

__all__ = ["can_sample", "target"]
