"""Fitting a stock-recruitment curve.

`curves` has the equations and `regression` the least-squares fit; both work on plain arrays, and `calibrate` uses them
too. `fit` and `result` are `fit_recruitment` and what it returns.
"""
