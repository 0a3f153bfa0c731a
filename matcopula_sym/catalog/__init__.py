"""Ready bases and named families."""
