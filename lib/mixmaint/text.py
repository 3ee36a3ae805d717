"""Numbers and users' own text, made fit to print."""

import math
from collections.abc import Mapping, Sequence
from typing import Any


def figures(value: float, digits: int = 4) -> str:
    """A number to this many significant digits, with an exponent only if it is very large or small."""
    if math.isnan(value):
        return "-"
    if value == 0 or not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return f"{float(f'{value:.{digits}g}'):,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{round(100 * share, 1) + 0:,.1f} %"


def listed(values: Sequence[float], most: int = 8) -> str:
    """A list of numbers, cut short in the middle if it is long."""
    texts = [figures(value) for value in values]
    return " ".join(texts if len(texts) <= most else [*texts[: most - 2], "...", texts[-1]]) or "none"


def decisions_text(decisions: Mapping[str, Any]) -> str:
    def one(name: str, value: Any) -> str:
        if isinstance(value, tuple):
            return listed(value)
        if name == "reliability":  # all its meaning is in the digits after the nines
            return f"{value:.{max(3, 2 - math.floor(math.log10(1 - value)))}g}"
        return str(value) if isinstance(value, int) else "never" if value == math.inf else figures(value)

    return "; ".join(f"{name.replace('_', ' ')} {one(name, value)}" for name, value in decisions.items())


def printable(text: str) -> str:
    """Text with every control character but the line break spelt out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def aligned(columns: Mapping[str, Sequence[str]], left: Sequence[str]) -> str:
    """A plain table. The columns named in `left` hold text, and the rest numbers."""
    padded = []
    for name, cells in columns.items():
        cells = [printable(cell).replace("\n", " ") for cell in (name, *cells)]
        width = max(map(len, cells))
        padded.append([cell.ljust(width) if name in left else cell.rjust(width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def html_table(columns: Mapping[str, Sequence[str]], left: Sequence[str]) -> str:
    """The same table in HTML."""
    from html import escape

    def row(tag: str, cells: Sequence[str]) -> str:
        sides = ("left" if name in left else "right" for name in columns)
        pairs = zip(sides, cells, strict=True)
        return "".join(f'<{tag} style="text-align:{side}">{escape(printable(cell))}</{tag}>' for side, cell in pairs)

    body = "".join(f"<tr>{row('td', cells)}</tr>" for cells in zip(*columns.values(), strict=True))
    return f"<table><thead><tr>{row('th', list(columns))}</tr></thead><tbody>{body}</tbody></table>"
