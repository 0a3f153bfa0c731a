"""Exact numbers and matrices, real roots, balls, signs, and conditions on parameters.

It uses only the package's shared files (`errors`, `clock`, `precision`), and knows nothing of functions
on [0, 1] or of copulas.
"""
