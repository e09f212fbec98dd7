"""From a YAML file to PyYAML's nodes, within limits on its size."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from dsma.errors import InputError
from dsma.inputs.text import read_text

LARGEST_CONFIGURATION = 2 * 2**20  # bytes
MAX_NODES = 100_000  # keys, values, lists and mappings, with every alias written out
MAX_DEPTH = 20
TOO_MANY_NODES = (
    f"the configuration is too large: it is past the limit of {MAX_NODES:,} keys and values. "
    "Write a long scan as start, stop and step, or divide the configuration."
)


def read_nodes(path: Path) -> yaml.Node | None:
    """Parse the file. YAML forbids tabs; take the first tab width at which it makes sense."""
    text = read_text(path, LARGEST_CONFIGURATION).replace("\N{NO-BREAK SPACE}", " ")
    text = re.sub(r"\A```\w*(?=\n)|(?<=\n)```\s*\Z", "", text)  # as copied from a README
    failures = []
    for width in (2, 4, 8) if "\t" in text else (2,):
        try:
            nodes = _documents(path, text.expandtabs(width))
        except yaml.YAMLError as error:
            failures.append(error)
        else:
            if len(nodes) > 1:
                line = nodes[1].start_mark.line + 1
                raise InputError(f'{path}:{line}: a second document starts. Remove the "---".')
            return nodes[0] if nodes else None
    failure = failures[0]
    if isinstance(failure, yaml.MarkedYAMLError) and failure.problem_mark:
        cause = ", ".join(filter(None, [failure.context, failure.problem]))
        raise InputError(
            f"{path}:{failure.problem_mark.line + 1}: not valid YAML: {cause}. "
            "Check the indentation, brackets and quotes on this line and the one before."
        )
    line = text.count("\n", 0, getattr(failure, "position", 0)) + 1
    raise InputError(f"{path}:{line}: not valid YAML: the line holds a control character.")


def is_null(node: yaml.Node) -> bool:
    return node.tag == "tag:yaml.org,2002:null"


def _documents(path: Path, text: str) -> list[yaml.Node]:
    """libyaml is ten times as quick; the Python parser says better what is wrong."""
    if yaml.__with_libyaml__:
        with suppress(yaml.YAMLError, UnicodeError):
            return _compose(path, text, yaml.CSafeLoader)
    try:
        return _compose(path, text, yaml.SafeLoader)
    except InputError:
        raise
    except (ValueError, OverflowError):  # as from "\U99999999"
        raise InputError(
            f"{path}: not valid YAML: a backslash starts no valid character. Use single quotes."
        ) from None


def _compose(path: Path, text: str, loader: Any) -> list[yaml.Node]:
    """Count first: composing is recursive, and holds every node."""
    count = depth = 0
    for event in yaml.parse(text, loader):
        count += isinstance(event, yaml.NodeEvent | yaml.DocumentStartEvent)
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if count > MAX_NODES or depth > MAX_DEPTH:
            deep = f"the configuration is nested too deeply, past the limit of {MAX_DEPTH} levels."
            cause = TOO_MANY_NODES if count > MAX_NODES else deep
            raise InputError(f"{path}:{event.start_mark.line + 1}: {cause}")
    return [node for node in yaml.compose_all(text, loader) if not is_null(node)]
