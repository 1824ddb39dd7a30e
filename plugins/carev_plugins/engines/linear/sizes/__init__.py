"""R of a linear rule: at one size, at many consecutive sizes, and for all n."""
