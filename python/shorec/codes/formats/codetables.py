"""Pages of codetables.de, pasted as text or saved as HTML."""

import html
import re

from shorec.codes.formats.contents import Body
from shorec.codes.formats.matrix_text import read_matrix_text
from shorec.codes.formats.text import Line, split_lines
from shorec.codes.limits import check_items

_HTML = re.compile(r"<(?:html|body|pre|br)\b", re.I)
_PAGE = re.compile(r"stabili[sz]er matrix|\[[0-9]{1,4}\]:", re.I)
_ROW = re.compile(r"\[[^\[\]|:]*+\|")  # with a slip in it too, so that it is refused and not lost
_FIELD = re.compile(r"over GF\(([0-9]{1,9})\^2\)")


def read_codetables(text: str) -> Body | None:
    """The rows [X|Z] of a page, without the construction around them. None if it is no page."""
    is_html = _HTML.search(text) is not None
    if is_html:
        check_items(text.count("<") + text.count("&"), "HTML tags")
        text = re.sub(r"<br\b[^<>]*+>\n?", "\n", text, flags=re.I)
        text = html.unescape(re.sub(r"<[^<>]*+>", lambda tag: "\n" * tag[0].count("\n"), text))
    elif not _PAGE.search(text):
        return None
    lines = split_lines(text)
    found = [index for index, line in enumerate(lines) if _ROW.match(line.text)]
    if not found and is_html:
        raise ValueError("the page holds no stabilizer matrix with rows such as [1 0 1|0 1 1]")
    if not found or any(line.text.startswith("[[") and "|" in line.text for line in lines):
        return None
    if (field := _FIELD.search(text)) and field[1] != "2":
        raise ValueError(f"the code is {field[0]}; only qubit codes are supported")

    # Neighbours that are mostly digits are damaged rows.
    first, last = found[0], found[-1]
    while first > 0 and _is_digits(lines[first - 1]):
        first -= 1
    while last + 1 < len(lines) and _is_digits(lines[last + 1]):
        last += 1
    for line in lines[first : last + 1]:
        if not _ROW.match(line.text):
            raise line.error("expected a row such as [1 0 1|0 1 1]; a file holds one matrix")
    return read_matrix_text(lines[first : last + 1], [])


def _is_digits(line: Line) -> bool:
    return re.fullmatch(r"\[?[01][01 |]{2,}+\]?", line.text) is not None
