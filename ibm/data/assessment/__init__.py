"""Reading a stock assessment: numbers, weights, maturity and mortality by year and age."""
