"""Is a function with no parameter ≥ 0? A proof, or a simple point where it is negative.

It may use every other folder of `positivity`.
"""
