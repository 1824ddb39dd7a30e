"""The `structure` engine: answers that follow from a rule's form, at any width.

A *reduction* recognises a form, and answers from smaller questions, which it puts to carev's
public calls. Reductions therefore combine with one another and with every other engine.
docs/methods/engines.md has the proofs. From the top down:

    _engine                  the bid
    _catalogue               the reductions, in the order in which they are tried
    _reduction, _parts       what a reduction is, and the smaller questions that it asks
    _one_cell, _triangular, _spread, _involution, _quadratic      one form each
    _composition, _factors   one rule after another, and the ways to see that a rule is so
    _maps, _solving          maps of one state, and solving a rule for one of its cells
    _line                    evidence on the line, from collisions on rings
    _boundaries, _determinants, _rules, _sampling
"""

import carev
from carev_plugins.engines.structure.engine import StructureEngine


@carev.hookimpl
def register_engines() -> list[carev.Engine]:
    return [StructureEngine()]
