"""Quaas et al. (2010): harvesting fees and number quotas for four stages of Baltic cod."""
