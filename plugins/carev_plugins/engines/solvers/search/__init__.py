"""The searches. They run in a child process, which starts quickly as none imports carev or numpy.

serving                   the child's loop
circuit                   gates, circuits and lattices, as plain data
sampling                  collisions by chance
clauses, satisfying       formulas in CNF, and the answers of `sat`
deciding                  the answers of `symbolic`, from:
diagrams, lattices        decision diagrams on cells, and on one whole lattice
pairs, ends, rings        the graph of pairs, and R under each kind of boundary
words                     orphans and inverses on the line
"""
