"""Harvest rules, quotas, and the errors of assessment and implementation, for every model. Start with `project.py`."""
