"""Propositions with proofs for a reader, in LaTeX. The verdict is the engine's; each step is found exactly.

`proposition.py` is the way in, `ordinary.py` and `general.py` pick an argument, and the rest supply them.
"""
