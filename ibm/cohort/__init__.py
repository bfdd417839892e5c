"""The published cohort models and their shared optimiser."""
