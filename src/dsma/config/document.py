"""A YAML file as nested lists, mappings and strings, with the line of each entry.

Scalars stay text until a model asks for a number or a switch, so YAML 1.1's guesses (``NO`` is
false, ``1e-8`` is a string, ``010`` is eight) are never made.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from dsma.config.nodes import MAX_DEPTH, MAX_NODES, TOO_MANY_NODES, is_null, read_nodes
from dsma.errors import InputError
from dsma.inputs.limits import without_collection

Location = tuple[str | int, ...]

_LONGEST_NAME = 200


@dataclass
class Document:
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[Location, tuple[Path, int]] = field(default_factory=dict)
    points: dict[int, int] = field(default_factory=dict)  # by study, as far as they are counted

    def place(self, location: Location) -> tuple[Path, int]:
        """The file and line of an entry, or else of the nearest entry around it."""
        while location not in self.places:
            location = location[:-1]
        return self.places[location]

    def error(self, location: Location, message: str) -> InputError:
        """An error that names the file, the line and the study."""
        path, line = self.place(location)
        where = f"{path}:{line}" if line else str(path)
        if len(location) > 1 and location[0] == "studies" and isinstance(location[1], int):
            study = self.data["studies"][location[1]]
            name = study.get("name") if isinstance(study, dict) else None
            where += f': study "{name}"' if isinstance(name, str) else f": study {location[1] + 1}"
        return InputError(f"{where}: {message}")

    def update(self, other: "Document") -> None:
        """Lay another document over this one as Snakemake would: mappings merge, lists replace."""
        replaced: set[Location] = set()
        for key, value in other.data.items():
            old = self.data.get(key)
            both_mappings = isinstance(old, dict) and isinstance(value, dict)
            if not both_mappings:
                replaced.add((key,))
            self.data[key] = {**self.data[key], **value} if both_mappings else value
        self.places = {at: place for at, place in self.places.items() if at[:1] not in replaced}
        self.places |= other.places


@without_collection()
def read_document(path: Path) -> Document:
    root = read_nodes(path)
    if not isinstance(root, yaml.MappingNode):
        problem = "is empty" if root is None else 'must start with the key "studies:"'
        raise InputError(f"{path}: the configuration {problem}. `dsma init` writes an example.")
    reader = _Reader(path)
    data = reader.convert(root, ())
    # A block such as `defaults: &defaults` is there only to be referred to.
    for key, node in root.value:
        if key.value not in ("studies", "figures") and id(node) in reader.shared:
            data.pop(key.value, None)
    return Document(data, {**reader.places, (): (path, 0)})


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.places: dict[Location, tuple[Path, int]] = {}
        self.shared: set[int] = set()
        self._seen: set[int] = set()
        self._count = 0

    def convert(self, node: yaml.Node, at: Location) -> Any:
        self._visit(node, len(at))
        self.places.setdefault(at, (self.path, node.start_mark.line + 1))
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, (*at, i)) for i, item in enumerate(self._items(node))]
        if isinstance(node, yaml.MappingNode):
            mapping = {}
            for name, (key, value) in self._entries(node, len(at)).items():
                self.places[*at, name] = (self.path, key.start_mark.line + 1)
                mapping[name] = self.convert(value, (*at, name))
            return mapping
        return None if is_null(node) else node.value

    def _visit(self, node: yaml.Node, depth: int) -> None:
        (self.shared if id(node) in self._seen else self._seen).add(id(node))
        self._add(node, 1)
        if depth > MAX_DEPTH:
            raise self._error(node, "the configuration is too deep, or an alias holds itself.")

    def _add(self, node: yaml.Node, count: int) -> None:
        """Aliases of aliases can describe more than any memory holds."""
        self._count += count
        if self._count > MAX_NODES:
            raise self._error(node, TOO_MANY_NODES)

    def _entries(self, node: yaml.Node, depth: int) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """A mapping's own entries over those that it merges in with ``<<``."""
        if not isinstance(node, yaml.MappingNode):
            raise self._error(node, '"<<" needs the alias of a mapping, such as *defaults.')
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        name = ""
        self._add(node, len(node.value))
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(
                    key, "a key must be a word. Put quotes around text with {braces}."
                )
            if key.value == "<<":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    self._visit(source, depth)
                    merged = self._entries(source, depth + 1) | merged
                    self._add(source, len(merged) // 10)  # the copy costs time too
            elif name and is_null(value) and _split_at_comma(own[name][1], key):
                own[name] = (own[name][0], _join(own[name][1], key))  # {step: 0,1}
            elif (name := key.value) in own:
                first = own[name][0].start_mark.line + 1
                raise self._error(
                    key, f'"{name}" is set twice, here and on line {first}. Keep one.'
                )
            else:
                own[name] = (key, value)
        return merged | own

    def _items(self, node: yaml.SequenceNode) -> list[yaml.Node]:
        """A list's items, with names such as 6-31g(d,p) and decimal commas put together again."""
        items: list[yaml.Node] = []
        for item in node.value:
            text = items[-1].value if items and isinstance(item, yaml.ScalarNode) else ""
            is_name = node.flow_style and isinstance(text, str) and len(text) < _LONGEST_NAME
            if is_name and text.count("(") > text.count(")"):
                items[-1] = _join(items[-1], item)
            else:
                items.append(item)
        splits = [_split_at_comma(*pair) for pair in pairwise(items)]
        if not any(splits) or (len(splits) > 1 and all(map(_touch, items, items[1:]))):  # [1,2,3]
            return items
        if len(splits) > 1 and splits == [True, False] * (len(splits) // 2) + [True]:  # [1,5, 2,0]
            return [_join(*pair) for pair in zip(items[::2], items[1::2], strict=True)]
        left, right = (item.value for item in items[splits.index(True) :][:2])
        raise self._error(
            node,
            f'"{left},{right}" can be read in two ways. Write {left}.{right} or {left}, {right}.',
        )

    def _error(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.path}:{node.start_mark.line + 1}: {message}")


def _touch(left: yaml.Node, right: yaml.Node) -> bool:
    """Whether only a comma, with no space, parts two entries in brackets."""
    return bool(left.end_mark.index + 1 == right.start_mark.index)


def _split_at_comma(left: yaml.Node, right: yaml.Node) -> bool:
    """Whether two entries in brackets may be the halves of a number with a decimal comma."""
    return (
        isinstance(left, yaml.ScalarNode)
        and isinstance(right, yaml.ScalarNode)
        and _touch(left, right)
        and bool(re.fullmatch(r"[-+−]?\d+,\d+([eEdD][-+]?\d+)?", f"{left.value},{right.value}"))
    )


def _join(left: yaml.Node, right: yaml.Node) -> yaml.Node:
    text = f"{left.value},{right.value}"
    return yaml.ScalarNode("tag:yaml.org,2002:str", text, left.start_mark, right.end_mark)
