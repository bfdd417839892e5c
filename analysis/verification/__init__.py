"""The parts of analysis/verify.py. Each has `checks()`, which yields (what, passed, evidence)."""

ALPHA = 1e-4
"""The level of every statistical check. With about a hundred of them, a sound engine fails one run in a hundred."""
