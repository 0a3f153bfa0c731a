"""From text in any notation, and from Python values, to exact SymPy objects. No text is ever run.

`expressions` is the way in, and `parsing` lists the stages. It may use `exact` and `numerics`.
"""
