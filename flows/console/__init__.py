"""The terminal shell: the `lrp` command."""
