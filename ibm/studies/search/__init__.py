"""Searches that choose their next rule from the last results: the best rule, and reference points."""
