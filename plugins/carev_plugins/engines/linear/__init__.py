"""The `linear` engine and encoding: linear and affine rules and vectors, with no table.

docs/methods/engines.md has the methods. From the top down:

    engine, recognition   bids, and recognising a linear rule and the kind of its boundary
    line                  the infinite line: classes, orphans and the local inverse
    sizes/                R, at one size and for all n
    solving/              preimages and evidence on one lattice
    dynamics/             cycles, orbits and jumps on one lattice
"""

import carev
from carev_plugins.encodings.linear import Linear
from carev_plugins.engines.linear.engine import LinearEngine


@carev.hookimpl
def register_encodings() -> list[carev.Encoding]:
    return [Linear()]


@carev.hookimpl
def register_engines() -> list[carev.Engine]:
    return [LinearEngine()]
