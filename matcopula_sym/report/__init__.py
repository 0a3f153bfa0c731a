"""What `check` finds out about a family, and its LaTeX and plots."""
