"""The searches. They run in a child process, which starts quickly as none imports carev or numpy.

serving                   a request from the parent, and the news sent back
circuit                   gates, circuits and lattices, as plain data
sampling                  collisions by chance
clauses, solver           one lattice as a formula in CNF, and the SAT solver
twins, pumps              two configurations by their differences, and all sizes from those
sat                       the answers of `sat`
symbolic                  the answers of `symbolic`, from:
diagrams, lattices        decision diagrams on cells, and on one whole lattice
pairs, ends, rings        the graph of pairs, and R under each kind of boundary
words                     orphans and inverses on the line
"""
