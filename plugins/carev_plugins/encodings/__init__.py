"""The built-in ways to write a rule. Each module or package here is one plugin."""
