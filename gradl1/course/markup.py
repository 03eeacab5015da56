"""A lesson's Markdown as a tree of a few kinds of element. It never becomes HTML, so HTML in it stays text.

A node is a text, or a list of a tag, its attributes and its children. Before :func:`filled_in`, it may also be a
:class:`Figure` or a :class:`Choice`.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin

from ..support import InputError, one_of
from .conditions import Condition, Known

Markup = list[Any]
# Without text_join, what was escaped can be told from what was not.
_MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .disable("text_join")
    .use(
        dollarmath_plugin, allow_labels=False, allow_digits=False, allow_blank_lines=False, double_inline=True
    )
)
_BRANCH = re.compile(r"^\[(if |else if |else(?=\]))([^\]]*)\](?!\()", re.MULTILINE)
_FIGURE = re.compile(r"\{([A-Za-z_]\w*)\}")
#: What Markdown would silently take for plain text.
_SLIPS = {
    r"^#+[A-Za-z]": "A heading needs a space after its # signs. Add it.",
    r"^\|.*\n\|[ :|-]*---": r"The first two lines of this table differ in their cells. Write a bar in a cell as \|.",
    r"(?<!\\)\\[(\[]": r"A formula stands between $ signs, and not between \( and \), or \[ and \].",
}
_SECTIONS = ("Task", "Answer")


class Figure(NamedTuple):
    """``{name}``"""

    name: str


class Choice(NamedTuple):
    """``[if …]``, ``[else if …]`` and ``[else]``, each with its words. The first that holds is shown."""

    branches: list[tuple[Condition | None, Markup]]


class Body:
    """``line`` is where the reading stands, and so where a mistake was found."""

    def __init__(
        self, first_line: int, names: Collection[str], condition: Callable[[str, int], Condition]
    ) -> None:
        self.line = self._first_line = first_line
        self._names, self._condition = names, condition
        self._references: dict[str, Any] = {}
        self.question, self.sections = "", dict[str, Markup]({"Text": []})

    def read(self, text: str) -> None:
        section = self.sections["Text"]
        for node in SyntaxTreeNode(_MARKDOWN.parse(text, self._references)).children:
            self._stand_at(node)
            if node.tag == "h1" and not self.question:
                self.question = node.children[0].content
            elif node.tag == "h1":
                raise InputError("A lesson has one # heading. Use ### for a smaller one.")
            elif node.tag == "h2":
                section = self._new_section(node.children[0].content)
            else:
                section += self._nodes(node)

    def _new_section(self, heading: str) -> Markup:
        try:
            name = one_of("section", heading.capitalize(), _SECTIONS)
        except InputError as error:
            raise InputError(f"{error} Use ### for a heading within a section.") from None
        if name in self.sections:
            raise InputError(f"This is the second ## {name}. Join the two.")
        return self.sections.setdefault(name, [])

    def _stand_at(self, node: SyntaxTreeNode) -> None:
        if node.map:
            self.line = self._first_line + node.map[0]

    def _nodes(self, node: SyntaxTreeNode) -> Markup:
        self._stand_at(node)
        match node.type:
            case "inline":
                return self._with_choices(node.content)
            case "text":
                return self._words(node.content)
            case "text_special":
                return [node.content]
            case "softbreak" | "hardbreak":
                self.line += 1
                return [" " if node.type == "softbreak" else ["br", {}]]
            case "math_inline" | "math_inline_double" | "math_block":
                return [self._formula(node.content, node.type == "math_block")]
            case "code_inline" | "code_block" | "fence":
                return [["code" if node.type == "code_inline" else "pre", {}, node.content]]
            case "image":
                raise InputError(
                    "A lesson cannot show an image file. Link to it, or name a picture in the header."
                )
        children = [each for child in node.children for each in self._nodes(child)]
        attributes = {key: node.attrs[key] for key in ("href", "start") if key in node.attrs}
        return (
            children
            if node.hidden
            else [["h3" if node.type == "heading" else node.tag, attributes, *children]]
        )

    def _with_choices(self, text: str) -> Markup:
        for pattern, message in _SLIPS.items():
            if slip := re.search(pattern, text, re.MULTILINE):
                self.line += text.count("\n", 0, slip.start())
                raise InputError(message)
        first, *parts = _BRANCH.split(text)
        nodes = self._inline(first)
        for word, condition, words in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            if word == "if ":
                nodes.append(Choice([]))
            elif not (nodes and isinstance(nodes[-1], Choice) and nodes[-1].branches[-1][0]):
                raise InputError(f"[{word.strip()}] must follow an [if …] in the same paragraph.")
            test = None if word == "else" else self._condition(condition, self.line)
            self.line += condition.count("\n")
            nodes[-1].branches.append((test, self._inline(words.lstrip(" "))))
        return nodes

    def _inline(self, text: str) -> Markup:
        after, (root,) = self.line + text.count("\n"), _MARKDOWN.parseInline(text, self._references)
        nodes = [
            each for child in SyntaxTreeNode(root.children or []).children for each in self._nodes(child)
        ]
        self.line = after
        return nodes

    def _words(self, text: str) -> Markup:
        if re.search(r"\$(?!\d)", text):
            raise InputError(r"A formula is not closed. End it with $, or write \$ for a dollar sign.")
        if re.search(r"\[(if |else\b)", text):
            raise InputError("An [if …] or [else] must begin a line, and end with ].")
        parts = _FIGURE.split(text)
        return [
            Figure(one_of("number", part, self._names)) if k % 2 else part
            for k, part in enumerate(parts)
            if part
        ]

    def _formula(self, tex: str, display: bool) -> Markup:
        unescaped = re.sub(r"\\.", "", tex)
        if unescaped.count("{") != unescaped.count("}"):
            raise InputError("The braces of this formula do not match. Add the one that is missing.")
        if "$" in unescaped:
            raise InputError(
                "A line that begins with $$ is a formula by itself. Within a sentence, use single $ signs."
            )
        for name in re.findall(r"(?:^|[\s=<>(+-])\{(\w+)\}", tex):  # other braces belong to a command
            if name in self._names:
                raise InputError(f"{{{name}}} is not filled in within a formula. End the formula before it.")
        self.line += tex.count("\n") * (not display)
        return ["math", {"display": display}, tex.strip()]


def filled_in(markup: Sequence[Any], known: Known, texts: Mapping[str, str]) -> Markup:
    """With the figures' texts, and the words whose conditions hold. What is not known yet is left open."""
    nodes: Markup = []
    for node in markup:
        if isinstance(node, Figure):
            nodes.append(texts.get(node.name, "…"))
        elif isinstance(node, Choice):
            nodes += filled_in(_chosen(node, known), known, texts)
        elif isinstance(node, str):
            nodes.append(node)
        elif (children := filled_in(node[2:], known, texts)) or node[0] not in ("p", "li"):
            nodes.append([*node[:2], *children])
    return nodes


def _chosen(choice: Choice, known: Known) -> Markup:
    for condition, words in choice.branches:
        if (holds := condition.holds(known) if condition else True) is not False:
            return words if holds else ["… "]
    return []
