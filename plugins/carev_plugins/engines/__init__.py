"""The built-in engines that need no table."""
