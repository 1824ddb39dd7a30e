"""From a formula as it was pasted to plain text: without LaTeX's layout or a PDF's characters."""

import itertools
import re
import unicodedata

import numpy as np

import carev
from carev.toolkit import plain, uncommented
from carev_plugins.encodings._shared.text import lower_powers

_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉₋₊ᵢⱼₖₙ", "0123456789-+ijkn")
_RAISED = str.maketrans("ᵗ⁺⁻¹²⁽⁾", "t+-12()")
_GREEK = (
    r"\\(?:var)?((?i:alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi"
    r"|rho|sigma|tau|upsilon|phi|chi|psi|omega))(?![a-z]) ?"
)
_LAYOUT = (
    r"\\[,;:! ]|\\q?quad\b|\A\s*+\\[(\[]|\\[)\]]\s*+\Z|\\[bB]igg?[lr]?(?![a-z])|\\displaystyle"
    r"|\\(?:begin|end)\{(?:equation|align)\*?\}|\\(?:left|right)(?=[\[\]])"
)
_FONT = r"\\(?:text(?:rm|tt|sf|sc)?|math(?:rm|tt|sf|bf|it|bin)|operatorname|mbox)\{([\w ]{1,20})\}"
# A sign outside an index, an OR, a ^ before a cell, or a word such as xor. The one class of
# characters in front lets the search skip ahead quickly.
_BETWEEN_TERMS = (
    r"[-+⊕⨁⊻∨|^oO](?:(?<![\[{(_xijkn][-+])(?<=[-+⊕⨁⊻∨])|(?<=\|)\|?|(?<=\^) ?[xpqr~]|(?<=[oO])[rRp])"
)
_BLOCK = 1 << 20  # Brackets are counted in blocks of this many characters, to save memory.
_MODULUS = (
    r"(?i)(\(\s*+)?(?:\\[bp]?mod|(?<![a-z])mod(?:ulo)?|%)\s*+\{?([0-9]{1,999})\}?\s*+(?(1)\))$"
)


def _greek(command: re.Match[str]) -> str:
    name = command[1].upper().replace("LAMBDA", "LAMDA")  # Unicode spells it so.
    return unicodedata.lookup(
        f"GREEK {'SMALL' if command[1].islower() else 'CAPITAL'} LETTER {name}"
    )


def unformatted(text: str) -> str:
    """The text without comments, fonts, LaTeX's spacing, or the stop that ended its sentence."""
    text = uncommented(plain(text)).replace("$", " ")
    if not text.isascii():
        text = re.sub(  # This finds mathematical italics, and letters with a bar.
            "[\U0001d400-\U0001d7cbℎāēīōūȳḡ]+",
            lambda run: unicodedata.normalize("NFKD", run[0]),
            text,
        )
        text = re.sub("⁽?ᵗ(?:[⁺⁻][¹²])?⁾?", lambda run: f"^{{{run[0].translate(_RAISED)}}}", text)
        text = re.sub(
            "[₀-₉₋₊ᵢⱼₖₙ]+", lambda run: f"_{{{run[0].translate(_LOWERED)}}}", lower_powers(text)
        )
    if "\\" in text:
        text = re.sub(_FONT, r"\1", re.sub(_LAYOUT, " ", text))
        text = re.sub(_GREEK, _greek, text)
    text = text.strip()
    return text[:-1].rstrip() if text.endswith((".", ",", ";")) else text


def tidy(text: str) -> tuple[str, int | None]:
    """A formula in cells in plain characters, and the modulus that it ends with, if any."""
    text = unformatted(text).replace("X", "x")
    if "\\" in text or not text.isascii():  # A bar on a letter alone covers its index too.
        text = re.sub(r"\\(?:bar|overline)(?: *+\{ *+(\w) *+\}|(?![a-z]) *+(\w))", r"¬\1\2", text)
        text = re.sub("(\\w)[\u0304\u0305]", r"¬\1", text)
    _require_limits(text)
    start = max(0, len(text) - 1100)
    if match := re.compile(_MODULUS).search(text, start):
        return text[: match.start()].rstrip(), int(match[2])
    call = re.search(r"(?i)(?:\A|=)\s*+mod *+[\[(]", text[:1100])
    if call and (match := re.search(r", *+([2-9]|[1-9][0-9]++) *+[\])]\Z", text[start:])):
        return text, int(match[1])
    return text, None


def _require_limits(text: str) -> None:
    """Count brackets and terms first, so that a refusal need not wait for the parser."""
    limits = carev.Limits.current()
    if len(text) > limits.terms:
        signs = re.finditer(_BETWEEN_TERMS, text)
        if next(itertools.islice(signs, max(0, int(limits.terms) - 1), None), None):
            raise limits.error("terms", "the formula has too many terms")
    if text.count("(") > limits.nesting:
        depth = 0
        for start in range(0, len(text), _BLOCK):
            codes = np.frombuffer(text[start : start + _BLOCK].encode(errors="replace"), np.uint8)
            depths = depth + ((codes == ord("(")).astype(np.int8) - (codes == ord(")"))).cumsum()
            limits.require("nesting", int(depths.max()), "the formula")
            depth = depths[-1]
