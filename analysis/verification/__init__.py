"""The parts of analysis/verify.py, whose `checks()` yield (what, passed, evidence), and what other checks share."""

ALPHA = 1e-4
"""The level of every statistical check. With about a hundred of them, a sound engine fails one run in a hundred."""
