"""From a table of text cells to values by year, age, length or replicate, however the table is laid out.

The readers are `series` (by year), `ages`, `lengths` and `draws`. They get their table from `opening`, and its numbers
from `columns`. Each of the other modules handles one special kind of file or table.
"""
