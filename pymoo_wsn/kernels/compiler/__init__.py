"""How numba is made to compile the kernels sooner. Nothing here changes what they compute."""
