"""From text and LaTeX to SymPy, and back."""
