"""Exact numbers and matrices, real roots, zero tests, and certified digits."""
