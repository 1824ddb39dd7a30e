"""The census of a whole rule space, by a pruned search or on many tables at once."""
