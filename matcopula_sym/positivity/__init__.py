"""Is f ≥ 0 on the square, where are its extremes, and for which parameters? Nothing here knows copulas."""
