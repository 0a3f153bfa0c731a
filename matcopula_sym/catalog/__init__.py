"""Ready bases and named families. Each is only functions and a matrix, with no stored result.

It may use the public classes and everything below them.
"""
