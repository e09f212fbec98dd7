"""Imports run one way, those inside functions too."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "dsma"

# A part imports from its own layer and from those below it.
LAYERS = [
    {"cli", "scripts"},
    {"api", "quest", "workflow"},
    {"stages", "config"},
    {"nuclei"},
    {"surface"},
    {"paper", "plots"},
    {"reports"},
    {"exact", "systems", "storage"},
    {"inputs", "theory"},
    {"errors", "scratch", "units"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}


def imports(source, package):
    """The full name of all that a source imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            module = ".".join([*above, *filter(None, [node.module])])
            yield from (f"{module}.{alias.name}" for alias in node.names)


def is_forbidden(part, name):
    library, other, *_ = [*name.split("."), ""]
    if library == "dsma" and other:  # the public names, as in `from dsma import FCI`, are api's
        return DEPTH.get(other, DEPTH["api"]) < DEPTH[part]
    return library == "pyscf" and part == "theory"


def violations(part, source):
    return [name for name in imports(source, ["dsma", part]) if is_forbidden(part, name)]


def files(part):
    if part == "scripts":
        return sorted((ROOT / "workflow" / "scripts").rglob("*.py"))
    return sorted([*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")])


def test_every_part_has_a_layer():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} - {"__init__"} == {*DEPTH} - {"scripts"}


@pytest.mark.parametrize("part", sorted(DEPTH))
def test_no_part_imports_from_above(part):
    found = {path.name: violations(part, path.read_bytes()) for path in files(part)}
    assert {name: wrong for name, wrong in found.items() if wrong} == {}


@pytest.mark.parametrize(
    "source",
    [
        "import dsma.cli.main",
        "from dsma import FCI",
        "from ..systems import scf",
        "def f():\n    from pyscf import gto",
    ],
)
def test_the_check_sees_each_kind_of_import(source):
    assert violations("theory", source)
