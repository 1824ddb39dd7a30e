"""The engines `sat` and `symbolic`, which search a rule's circuit and need no table.

sat, symbolic   the two engines
engine          their bids, and the questions that both answer in the same way
session         one rule and boundary as plain data, and the sizes decided so far
translation     an expression as a circuit on bits
remote          the child process that searches
all_sizes       the whole of R, from what the searches learn of long lattices
search/         everything that runs in the child
"""
