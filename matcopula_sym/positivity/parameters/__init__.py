"""The values of one or more parameters for which a function is ≥ 0, and optima over them.

It may use `polynomials` and `extremes`.
"""
