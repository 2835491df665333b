"""What Numba kernels are built from: the decorators, the disk cache, vector lanes and threads.

Start at `jit`. Numba's private parts are used in this folder only, and listed in `internals`.
"""
