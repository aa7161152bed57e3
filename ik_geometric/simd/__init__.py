"""Compiling, caching and SIMD lanes. Only this package knows numba's internals."""
