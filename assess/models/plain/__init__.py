"""Each model in plain NumPy, as one would first write it.

The chapters print and run this code. The tests check the fast kernels against it, and the
benchmarks time them against it. So it shares nothing with them.
"""
