"""What the `sat` and `symbolic` engines share. docs/methods/engines.md has the methods.

engine        their bids, and the questions that both put in the same way
session       one rule and boundary as plain data, and the collisions found so far
translation   an expression as a circuit on bits
child         the process that searches, held to the limits on time and memory
whole         the whole of R, from what `symbolic` learns of long lattices
search/       everything that runs in that process
"""
