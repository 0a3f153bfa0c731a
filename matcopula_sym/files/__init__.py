"""Text files in any encoding, family files, and tables of data.

It deals in text and numbers, and may use `reading` and `printing`.
"""
