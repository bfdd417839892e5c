"""From a table of text cells to a series by year, age or length, however the table is laid out."""
