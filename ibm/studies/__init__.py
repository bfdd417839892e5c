"""Studies made of many runs: optimising a rule, reference points, and the papers' targets."""
