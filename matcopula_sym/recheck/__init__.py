"""The certificate checker. It uses the formula reader, SymPy and FLINT, and none of the search's code."""
