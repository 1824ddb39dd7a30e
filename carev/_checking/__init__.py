"""Trying a plugin's things against their contracts. `carev.testing` is the public face."""
