"""What Numba kernels are built from: the decorators, vector lanes and threads.

Start at `jit`. Numba's private parts are used in this folder only.
"""
