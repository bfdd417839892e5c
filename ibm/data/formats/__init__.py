"""From the bytes of a file, or from data in memory, to a table of text cells."""
