"""Fitting a stock-recruitment curve.

`regression` has the least-squares fit of the curves in `tools/recruitment_curves.py`. It works on plain arrays, and
`calibrate` uses it too. `fit` and `result` are `fit_recruitment` and what it returns.
"""
