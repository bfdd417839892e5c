"""Fitting a stock-recruitment curve."""
