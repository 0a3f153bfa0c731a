"""The certificate checker.

`checker` reads a claim, `families` its parameters and `pieces` its formula; `signs` confirms the proof
for a polynomial, over the exact `numbers`.

It uses `reading`, SymPy and FLINT, and none of the search's code.
"""
