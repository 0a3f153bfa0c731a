"""The least and greatest values of a function on a cell, exact or certified.

It may use `polynomials`.
"""
