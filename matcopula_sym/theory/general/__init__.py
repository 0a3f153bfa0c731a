"""Families that have no one finite basis yet: those of a symbolic size, and those with unspecified functions.

`family` says what they can be asked, and `choice` tells which kind a formula is.
"""
