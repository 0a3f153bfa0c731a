"""Functions on the square that are sums with symbolic limits.

A general term is integrated with its indices open, in cases such as i < j, i = j and i > j, and then summed.
"""
