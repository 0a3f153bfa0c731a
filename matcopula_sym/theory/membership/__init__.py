"""Is a candidate a copula, or has it a property: at a value, on a range, and for which values?

It may use `model`, and the algebra.
"""
