"""Propositions with proofs for a reader, in LaTeX. The verdict is the engine's, and each step is checked exactly.

`proposition.py` states the result and picks an argument. The other files each supply arguments of one kind.
"""
