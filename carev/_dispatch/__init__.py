"""Choosing the engine that answers a problem, and checking the evidence that it gives."""
