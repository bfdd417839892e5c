"""Readers for users' series and assessment files: CSV, TSV, xlsx, ICES exports and Lowestoft files.

A file is read in stages. `formats` turns it into a table of text, `layout` finds the values by year, age or length in
that table, and `assessment` combines several quantities by year and age. `vocabulary` interprets the text of numbers,
headings and titles for all of them.

Values come out in the package's units: kt for biomass and catch, millions for numbers of fish, kg for a fish's weight,
cm, 1/yr and °C. A "factor" is what a value is multiplied by to get there. A "cell" is a cell of a table, never one of a
sweep's grid.
"""

from ibm.data.assessment.reading import Assessment, read_assessment
from ibm.data.layout.series import read_series

__all__ = ["Assessment", "read_assessment", "read_series"]
