"""Text and Markdown as HTML and as Typst. Text only ever reaches Typst inside a string."""

import html
import re
from typing import Any

import mistune

from covidmod.plumbing.norwegian import SPACE

_PLUGINS = ["table", "strikethrough"]
_WRAPPERS = {
    "emphasis": "emph",
    "strong": "strong",
    "strikethrough": "strike",
    "block_quote": "quote",
}
_INTERVAL = re.compile(r"\(\d[\d\s,.]*–\d[\d\s,.%]*\)")


class _Html(mistune.HTMLRenderer):
    """HTML that fetches nothing, and leaves the report's outline as it is."""

    def image(self, text: str, url: str, title: str | None = None) -> str:
        return text

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        return f"<h4>{text}</h4>" if level > 3 else f"<p><strong>{text}</strong></p>"


_to_html = mistune.create_markdown(renderer=_Html(escape=True), plugins=_PLUGINS)
_to_tokens = mistune.create_markdown(renderer=None, plugins=_PLUGINS)


def html_text(text: object) -> str:
    return html.escape(_unbroken(text))


def html_sentence(text: object) -> str:
    """As ``html_text``, with each interval in brackets kept on one line."""
    return _INTERVAL.sub(r'<span class="interval">\g<0></span>', html_text(text))


def markdown_html(text: str) -> str:
    return str(_to_html(_unbroken(text)))


def typst_string(text: object) -> str:
    escaped = _unbroken(text).replace("\\", "\\\\").replace('"', '\\"').replace("\r", "")
    return '"' + escaped.replace("\n", "\\n") + '"'


def markdown_typst(text: str) -> str:
    """A Typst expression whose value is the content."""
    tokens: Any = _to_tokens(text)
    return _content(tokens)


def markdown_paragraphs(text: str) -> list[str]:
    """The text without its markup, with each paragraph, list item and table row by itself."""
    tokens: Any = _to_tokens(text)
    return [line.strip() for token in tokens for line in _lines(token) if line.strip()]


def _lines(token: dict[str, Any]) -> list[str]:
    kind, children = token["type"], token.get("children", [])
    if kind == "list":
        start = token["attrs"].get("start", 1)
        marks = (
            f"{start + i}." if token["attrs"]["ordered"] else "–" for i in range(len(children))
        )
        return [f"{mark} {' '.join(_lines(i))}" for mark, i in zip(marks, children, strict=True)]
    if kind in ("table_head", "table_row"):
        return [" | ".join(map(_words, children))]
    if kind in ("block_quote", "list_item", "table", "table_body"):
        return [line for child in children for line in _lines(child)]
    return [_words(token)]


def _words(token: dict[str, Any]) -> str:
    if token["type"] in ("softbreak", "linebreak"):
        return " "
    words = "".join(map(_words, token.get("children", []))) or str(token.get("raw", ""))
    address = token["attrs"]["url"] if token["type"] == "link" else words
    return words if address == words else f"{words} ({address})"


def _unbroken(text: object) -> str:
    """A per cent sign stays on its number's line."""
    return re.sub(r" %(?<=\d %)", f"{SPACE}%", str(text))


def _content(tokens: list[dict[str, Any]]) -> str:
    shown = (token for token in tokens if token["type"] != "blank_line")
    return "[" + "".join(f"#({_expression(token)});" for token in shown) + "]"


def _expression(token: dict[str, Any]) -> str:
    kind, children = token["type"], token.get("children", [])
    raw = typst_string(token.get("raw", ""))
    match kind:
        case "paragraph":
            return f"block({_content(children)})"
        case "heading":
            return f"block(sticky: true, strong({_content(children)}))"
        case "list":
            items = ", ".join(_content(item["children"]) for item in children)
            return f"{'enum' if token['attrs']['ordered'] else 'list'}({items})"
        case "link" if re.match("(?i)https?://|mailto:", token["attrs"]["url"]):
            return f"link({typst_string(token['attrs']['url'])}, {_content(children)})"
        case "codespan" | "block_code":
            return f"raw({raw}, block: {str(kind == 'block_code').lower()})"
        case "softbreak":
            return '" "'
        case "linebreak":
            return "linebreak()"
        case "table":
            head, *body = children
            rows = [head, *(row for part in body for row in part["children"])]
            cells = ", ".join(_content(c["children"]) for row in rows for c in row["children"])
            return f"table(columns: {len(head['children'])}, {cells})"
    if kind in _WRAPPERS:
        return f"{_WRAPPERS[kind]}({_content(children)})"
    return _content(children) if children else raw
