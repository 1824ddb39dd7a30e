"""carev decides when a one-dimensional cellular automaton can be run backwards.

Everything public is listed here. Modules whose names start with an underscore may change.
"""

import importlib
from typing import TYPE_CHECKING

from carev._base.errors import (
    CarevError,
    EngineError,
    InputError,
    LimitError,
    PluginWarning,
    StepBackError,
    UnsupportedError,
)
from carev._base.integers import format_integer, parse_integer
from carev._base.limits import Limits
from carev._base.progress import report as report_progress
from carev._input.functions import from_cellpylib, from_function, from_galois, to_cellpylib
from carev._input.names import as_boundary, as_states
from carev._input.rules import parse
from carev._model.boundary import Boundary, Constant, FromLeft, FromRight, Twisted
from carev._model.expression import Expression
from carev._model.pattern import Cycle, Multiples, Pattern
from carev._model.rule import ExpressionRule, LinearRule, Rule, TableRule
from carev._model.scheme import Chain, RepeatingVector, Scheme
from carev._model.states import Integers, Labels, Ring, StateSet
from carev._model.symmetry import Symmetry
from carev._model.vector import RuleVector
from carev._plugin_api.encoding import Encoding, Reading
from carev._plugin_api.engine import Cost, CycleCounts, Engine, LineVerdict, Problem
from carev._plugin_api.family import Family
from carev._plugin_api.generator import RuleGenerator
from carev._plugin_api.hooks import hookimpl
from carev._plugin_api.registry import PluginInfo, plugins, register

if TYPE_CHECKING:
    from carev._census import Census, FunctionClass, census
    from carev._dispatch.evidence import Witness
    from carev._pictures.kinds import draw
    from carev._pictures.picture import Picture
    from carev._questions.check_batch import check_batch
    from carev._questions.classify import Classification, classify
    from carev._questions.compare import Comparison, compare
    from carev._questions.convert import Conversion, convert
    from carev._questions.count_orphans import count_orphans
    from carev._questions.cycles import CycleStructure, Orbit, cycles
    from carev._questions.dimacs import to_dimacs
    from carev._questions.evolve import evolve
    from carev._questions.evolve.background import Stretch
    from carev._questions.inverse import Inverse, inverse
    from carev._questions.inverse.lattice import LatticeInverse
    from carev._questions.paper_graphs import Buckets, PaperGraph, buckets, paper_graph
    from carev._questions.preimages import Preimages, preimages
    from carev._questions.reversibility import Reversibility, reversibility
    from carev._questions.sbox import SBox, sbox
    from carev._questions.sweep import sweep
    from carev._questions.symmetry_class import symmetry_class

# A command asks one question, so the module of each is imported when its name is first used.
_SUBMODULES = ("testing", "toolkit")
_ON_FIRST_USE = {
    "_questions.evolve.background": ("Stretch",),
    "_questions.check_batch": ("check_batch",),
    "_questions.classify": ("Classification", "classify"),
    "_questions.compare": ("Comparison", "compare"),
    "_questions.symmetry_class": ("symmetry_class",),
    "_questions.convert": ("Conversion", "convert"),
    "_questions.cycles": ("CycleStructure", "Orbit", "cycles"),
    "_questions.dimacs": ("to_dimacs",),
    "_dispatch.evidence": ("Witness",),
    "_questions.evolve": ("evolve",),
    "_questions.paper_graphs": ("Buckets", "PaperGraph", "buckets", "paper_graph"),
    "_questions.inverse": ("Inverse", "inverse"),
    "_questions.inverse.lattice": ("LatticeInverse",),
    "_questions.preimages": ("Preimages", "preimages"),
    "_questions.count_orphans": ("count_orphans",),
    "_questions.reversibility": ("Reversibility", "reversibility"),
    "_questions.sbox": ("SBox", "sbox"),
    "_questions.sweep": ("sweep",),
    "_census": ("Census", "FunctionClass", "census"),
    "_pictures.kinds": ("draw",),
    "_pictures.picture": ("Picture",),
}


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        return importlib.import_module(f"{__name__}.{name}")
    for module, names in _ON_FIRST_USE.items():
        if name in names:
            found = getattr(importlib.import_module(f"{__name__}.{module}"), name)
            return globals().setdefault(name, found)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


__version__ = "1.2.0"

__all__ = [
    "Boundary",
    "Buckets",
    "CarevError",
    "Census",
    "Chain",
    "Classification",
    "Comparison",
    "Constant",
    "Conversion",
    "Cost",
    "Cycle",
    "CycleCounts",
    "CycleStructure",
    "Encoding",
    "Engine",
    "EngineError",
    "Expression",
    "ExpressionRule",
    "Family",
    "FromLeft",
    "FromRight",
    "FunctionClass",
    "InputError",
    "Integers",
    "Inverse",
    "Labels",
    "LatticeInverse",
    "LimitError",
    "Limits",
    "LineVerdict",
    "LinearRule",
    "Multiples",
    "Orbit",
    "PaperGraph",
    "Pattern",
    "Picture",
    "PluginInfo",
    "PluginWarning",
    "Preimages",
    "Problem",
    "Reading",
    "RepeatingVector",
    "Reversibility",
    "Ring",
    "Rule",
    "RuleGenerator",
    "RuleVector",
    "SBox",
    "Scheme",
    "StateSet",
    "StepBackError",
    "Stretch",
    "Symmetry",
    "TableRule",
    "Twisted",
    "UnsupportedError",
    "Witness",
    "as_boundary",
    "as_states",
    "buckets",
    "census",
    "check_batch",
    "classify",
    "compare",
    "convert",
    "count_orphans",
    "cycles",
    "draw",
    "evolve",
    "format_integer",
    "from_cellpylib",
    "from_function",
    "from_galois",
    "hookimpl",
    "inverse",
    "paper_graph",
    "parse",
    "parse_integer",
    "plugins",
    "preimages",
    "register",
    "report_progress",
    "reversibility",
    "sbox",
    "sweep",
    "symmetry_class",
    "to_cellpylib",
    "to_dimacs",
]
