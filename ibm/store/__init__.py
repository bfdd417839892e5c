"""The results file: its layout, the parts that it is made from, writing, reading and provenance."""
