"""The certificate checker.

It uses `reading`, SymPy and FLINT, and none of the search's code.
"""
