"""Compiling with Numba, caching the machine code, and the arithmetic that vectorises. See docs/compiling.md."""
