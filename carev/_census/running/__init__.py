"""Running a census: its workers, its checkpoint and its list of rules."""
