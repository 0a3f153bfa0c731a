"""Functions on [0, 1]: products, primitives and integrals; splitting f(u, v) into products.

It may use `exact`, `numerics` and the variables of `reading`. What a step needs of the parameters goes
to `exact.provisos`.
"""
