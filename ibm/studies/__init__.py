"""Studies on a model: one run, optimising a rule, reference points, a cohort model's analyses, and fitting."""
