"""Functions on [0, 1]: products, primitives and integrals; splitting f(u, v) into products."""
