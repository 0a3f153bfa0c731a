"""A candidate copula: its frame of functions, its matrix, its members, and how a formula becomes one.

It uses nothing else of `theory`.
"""
