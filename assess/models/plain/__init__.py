"""Each model in plain NumPy, as one would first write it. Read these before the compiled versions.

The chapters' cells are copies of this code, made by ``make refresh``. The tests check
the fast kernels against it, and the benchmarks time them against it. So it shares nothing with
them.
"""
