"""The `matcopula` command: arguments, exit codes, and output for a terminal and as JSON.

It may use the whole package. Nothing imports it.
"""
