"""Rules. From the bottom up: `forms`, `methods`, `decisions` and `algebra`, and then the classes.

`checks` and `subclasses` take what users give to a form.
"""

from carev._model.rule.checks import name_of
from carev._model.rule.rules import (
    ExpressionRule,
    LinearRule,
    Rule,
    TableRule,
    composed_at_once,
    core_of,
    essential_offsets,
    is_traced,
    offsets_of,
    outputs_of,
    why_untraced,
)

__all__ = [
    "ExpressionRule",
    "LinearRule",
    "Rule",
    "TableRule",
    "composed_at_once",
    "core_of",
    "essential_offsets",
    "is_traced",
    "name_of",
    "offsets_of",
    "outputs_of",
    "why_untraced",
]
