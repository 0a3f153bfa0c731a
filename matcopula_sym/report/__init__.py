"""What `check` finds out about a family, and its LaTeX and plots.

It may use `theory` and below, and not the public classes.
"""
