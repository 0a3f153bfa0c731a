"""Is f ≥ 0 on the square, where are its extremes, and for which parameters? Nothing here knows copulas.

It may use `calculus` and below. Its folders build on one another in this order: `polynomials`,
`extremes`, `parameters`, `sign`.
"""
