"""The comparison of diekert2010 with its paper."""
