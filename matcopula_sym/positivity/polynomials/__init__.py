"""Polynomials on the unit square: a cell written as one, and the search for a negative point.

Of `positivity` it may use only the files at its top.
"""
