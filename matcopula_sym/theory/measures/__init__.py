"""Measures of dependence, and how far they reach over a family or a basis.

It may use `model` and `membership`.
"""
