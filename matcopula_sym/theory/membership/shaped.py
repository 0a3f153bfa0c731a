"""Admissible sets and claims where parameters shape the functions."""

from ...positivity.parameters.product_range import ShapedRange
from .one_term import one_term_range
from .shape_sets import shape_set
from .shaped_claims import Sharpness, judge_shaped_claim

__all__ = ["ShapedRange", "Sharpness", "judge_shaped_claim", "one_term_range", "shape_set"]
