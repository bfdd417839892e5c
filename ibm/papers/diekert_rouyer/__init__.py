"""The comparison of diekert_rouyer with its paper."""
