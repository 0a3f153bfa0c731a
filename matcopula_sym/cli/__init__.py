"""The `matcopula` command."""
