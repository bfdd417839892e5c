"""The comparison of eikeset2013 with its paper."""
