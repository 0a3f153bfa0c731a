"""From SymPy objects to text and LaTeX that read back as the same value.

It may use `reading`, for names, and the layers below that.
"""
