"""Rigorous ranges of expressions, branch and bound, quadrature, and digits.

It may use `exact`. Importing `integrals` lets `exact.balls` enclose an unevaluated integral.
"""
