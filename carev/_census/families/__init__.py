"""The census of a family: its members, and how each is judged."""
