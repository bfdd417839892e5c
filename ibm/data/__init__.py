"""Readers for users' series and assessment files: CSV, TSV, xlsx, ICES exports and Lowestoft files."""

from ibm.data.assessment.reading import Assessment, read_assessment
from ibm.data.layout.series import read_series

__all__ = ["Assessment", "read_assessment", "read_series"]
