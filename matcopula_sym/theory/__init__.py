"""The mathematics of matrix copulas, on a `Frame` of functions and a matrix."""
