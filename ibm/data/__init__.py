"""Readers for users' series and assessment files: CSV, TSV, xlsx, ICES exports and Lowestoft files."""

from ibm.data.series import read_series

__all__ = ["read_series"]
