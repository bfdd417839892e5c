"""The comparison of quaas2010 with its paper."""
