"""Harvest rules, quotas, and the errors of assessment and implementation. The same for every model."""
