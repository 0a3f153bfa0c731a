"""Admissible sets and claims where parameters shape the functions."""

from ...positivity.parameters.product_range import ShapedRange
from .one_term import one_term_range

__all__ = ["ShapedRange", "one_term_range"]
