"""The forms of rule that `structure` knows, one to a module."""
