"""How numba is made to compile the kernels sooner."""
