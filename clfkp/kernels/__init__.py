"""What Numba kernels are built from: the decorators, vector lanes and threads."""
