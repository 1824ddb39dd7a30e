"""The `linear` encoding: coefficients from left to right, as in 1,1,1 or 1,0,-1,constant=2."""

import re
from collections.abc import Sequence

import carev
from carev.toolkit import plain, quote, read_rows, uncommented, whole_number
from carev_plugins.encodings._shared.text import has_number, split_title, warn_of_blank_rows

_TERMS_NAMED = 6  # The name of a longer rule shows only its ends.
_CONSTANT = re.compile(r"(?<![^\s,;\])}])constant\s*=\s*(\S*)\Z", re.IGNORECASE)
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # A spreadsheet's #REF! is no comment.
_HEADING, _NOTES = "coef(?:f|ficient)?s?|weights?", "(?:note|remark|comment|description)s?"


def _element(text: str, ring: carev.Ring, what: str) -> int:
    if (number := whole_number(text, saved=True)) is None:
        raise carev.InputError(
            f"{what} is {quote(text) if text else 'missing'}; write whole numbers with commas"
            " between them, as in linear:1,0,-1 or linear:1,0,1,constant=1"
        )
    run = re.match(r"\W*+([0-9])[0-9]", text)
    if run and run[1] == "0":
        raise carev.InputError(
            f"{what} is {quote(text)}; drop its leading zero, or put commas between coefficients"
        )
    if abs(number) >= ring.size:
        commas = ", or put commas between coefficients" if run else ""
        raise carev.InputError(
            f"{what} is {quote(text)}, which is too large for {ring};"
            f" reduce it, or give --states{commas}"
        )
    return int(ring.negate(-number)) if number < 0 else number


def _is_data(line: str) -> bool:
    """Whether a line of words may hold coefficients, and so is no title."""
    return has_number(line) or bool(re.search(r"(?i)^(?:true|false)\b|[0-9]$", line))


def _column(header: str, body: str) -> str | None:
    """The coefficients in a table that heads one of several columns so, if this is one."""
    separator = max(",;\t", key=header.count)
    headings = next((row.fields for row in read_rows(header, separator)), [])
    columns = [place for place, name in enumerate(headings) if re.fullmatch(_HEADING, name)]
    if len(columns) != 1 or sum(map(bool, headings)) < 2:
        return None
    if places := [name for name in headings if not re.fullmatch(f"{_HEADING}|{_NOTES}|", name)]:
        raise carev.InputError(
            f"the column {quote(places[0])} may say where each coefficient belongs; keep only the"
            " coefficients, from left to right, and give --offsets if their cells have gaps"
        )
    rows = [row.fields + [""] * columns[0] for row in read_rows(body, separator)]
    if any(re.search(r"[\s,;]", row[columns[0]]) for row in rows):
        raise carev.InputError("each row of the table must hold one coefficient, a whole number")
    return ",".join(row[columns[0]] for row in rows)


def _from_file(text: str) -> str:
    """The list in a file, without its title or what a spreadsheet pads it with."""
    title, body = split_title(text, _is_data)
    has_columns = re.search(r"[^\s,;][ ,;\t]++[^\s,;]", body)
    header = title.strip("\n").rpartition("\n")[2].lower()
    if has_columns and "\n" in body and (column := _column(header, body)) is not None:
        return column
    if not has_columns:
        warn_of_blank_rows(body, "coefficients")
    body = re.sub(r"(?m)^[ ,;\t]*+$\n?", "", body).strip()
    if "\n" in body and all(line.endswith(",") for line in body.split("\n")):
        return body.removesuffix(",")  # A spreadsheet padded each row of the column.
    return body


def _offsets(count: int, given: Sequence[int] | None) -> Sequence[int]:
    half = count // 2
    if given is None and count % 2:
        return range(-half, half + 1)
    fitting = f"{half}" if count % 2 else f"{half},{half - 1} or --radius {half - 1},{half}"
    if given is None:
        raise carev.InputError(
            f"{count:,} coefficients have no middle one; say where the cell itself is, as in"
            f" --radius {fitting}, or give --offsets"
        )
    if len(given) != count:
        cells = "1 cell" if len(given) == 1 else f"{len(given):,} cells"
        listed = "1 coefficient" if count == 1 else f"{count:,} coefficients"
        raise carev.InputError(
            f"the neighbourhood has {cells} and the list has {listed}; give one for each cell, or"
            f" --radius {fitting}"
        )
    return given


def _name(offsets: Sequence[int], coefficients: Sequence[int], constant: int) -> str:
    """The rule as a formula, which shows which coefficient went to which cell."""

    def number(value: int) -> str:
        digits = carev.format_integer(value)
        return digits if len(digits) <= 24 else f"{digits[:8]}...{digits[-8:]}"

    used = [(offset, c) for offset, c in zip(offsets, coefficients, strict=True) if c]
    shown = used if len(used) <= _TERMS_NAMED else used[:2] + used[-2:]
    terms = [f"x[{offset}]" if c == 1 else f"{number(c)}*x[{offset}]" for offset, c in shown]
    if len(shown) < len(used):
        terms.insert(2, f"({len(used) - len(shown):,} more terms)")
    if constant or not terms:
        terms.append(number(constant))
    return f"{'affine' if constant else 'linear'} rule {' + '.join(terms)}"


class Linear(carev.Encoding):
    """Coefficients from left to right, as in 1,1,1 or 1,0,-1,constant=2.

    Examples:
        >>> import carev
        >>> carev.parse("linear:1,0,-1,constant=2", states=5).name
        'affine rule x[-1] + 4*x[1] + 2'
        >>> Linear().write(carev.parse("150"))
        '1,1,1'
    """

    name = "linear"

    def read(self, text: str, reading: carev.Reading) -> carev.Rule:
        ring, constant = reading.states, 0
        if not isinstance(ring, carev.Ring):
            raise carev.InputError(
                f"coefficients need states that can be added, unlike {ring};"
                " give --states a number or a field"
            )
        text = _COMMENT.sub("", uncommented(plain(text))).strip()
        if reading.file:
            text = _from_file(text)
        if match := _CONSTANT.search(text):
            constant = _element(match[1], ring, "the constant")
            text = text[: match.start()].rstrip().removesuffix(",").removesuffix(";").rstrip()
        if text[:1] + text[-1:] in ("[]", "()", "{}"):
            text = text[1:-1].strip()
        # A file can hold more numbers than any neighbourhood, so they are not all split off.
        most = 2 * int(min(carev.Limits.current().radius, len(text))) + 1
        separator = "," if "," in text else ";"  # Both are refused, as a comma may be decimal.
        fields = re.split(rf"\s*{separator}\s*|\s+", text, maxsplit=most)
        if len(fields) > most:
            raise carev.Limits.current().error("radius", f"there are over {most:,} coefficients")
        elements: dict[str, int] = {}
        for place, field in enumerate(fields, 1):
            if field not in elements:
                elements[field] = _element(field, ring, f"coefficient {place:,}")
        coefficients = [elements[field] for field in fields]
        offsets = _offsets(len(coefficients), reading.given_offsets)
        name = _name(offsets, coefficients, constant)
        return carev.LinearRule(ring, offsets, coefficients, constant, name)

    def write(self, rule: carev.Rule) -> str:
        if (linear := rule.as_linear()) is None:
            raise carev.UnsupportedError("the rule is not linear or affine")
        terms = dict(zip(linear.offsets, linear.coefficients, strict=True))
        fields = [carev.format_integer(terms.get(offset, 0)) for offset in rule.offsets]
        if linear.constant:
            fields.append(f"constant={carev.format_integer(linear.constant)}")
        return ",".join(fields)
