"""The built-in update schemes. Each is a small plugin on public names, to be copied."""
