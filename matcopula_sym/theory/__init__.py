"""The mathematics of matrix copulas: the ⋆ algebra, projection, estimation and equality.

It may use `positivity` and below. `model` holds the objects, `membership` judges them, and `measures`
measures them.
"""
