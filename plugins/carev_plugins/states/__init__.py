"""The built-in state sets."""
