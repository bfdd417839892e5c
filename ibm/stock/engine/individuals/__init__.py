"""The `individuals` engine: every super-individual has its own state and its own random draws.

Start with `year.py`, which has the order of a year.
"""

from ibm.stock.engine.individuals.lanes import MAX_FISH, Individuals

__all__ = ["MAX_FISH", "Individuals"]
