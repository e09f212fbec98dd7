"""Geometry text with {variables} and {arithmetic}, which is parsed but never executed."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

from dsma.errors import InputError, suggest
from dsma.inputs.limits import checked_lines
from dsma.inputs.lines import quoted

Formula = Callable[[Mapping[str, float]], float]

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "sind": lambda angle: math.sin(math.radians(angle)),
    "cosd": lambda angle: math.cos(math.radians(angle)),
    "tand": lambda angle: math.tan(math.radians(angle)),
}
_LONGEST_FORMULA = 200
_FIELD = re.compile(r"(?<![^\s,;=])([+-]?)\{([^{}]*)\}(?![^\s,;])")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


class _Field(NamedTuple):
    line: int
    text: str
    names: tuple[str, ...]
    formula: Formula


def template_variables(text: str, source: str = "geometry") -> set[str]:
    """The names that the text uses inside braces."""
    checked_lines(text, source)
    parts = _parse(text, source)
    return {name for part in parts if isinstance(part, _Field) for name in part.names}


def fill_template(text: str, variables: Mapping[str, float], source: str) -> str:
    """Replace each field by its value, to full precision and on the same line."""
    return "".join(
        part if isinstance(part, str) else repr(_evaluate(part, variables, source))
        for part in _parse(text, source)
    )


def _evaluate(field: _Field, variables: Mapping[str, float], source: str) -> float:
    try:
        value = field.formula(variables)
    except KeyError as error:
        name = error.args[0]
        hint = suggest(name, variables) or " Add it to the scan, or write a number."
        raise InputError(f'{source}, line {field.line}: "{name}" has no value.{hint}') from None
    except (ArithmeticError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        values = ", ".join(f"{name} = {variables.get(name)}" for name in field.names)
        raise InputError(
            f"{source}, line {field.line}: {quoted(field.text)} is not a finite number"
            + (f" at {values}." if values else ".")
        )
    return value


def _parse(text: str, source: str) -> tuple[str | _Field, ...]:
    try:
        return _parts(text)
    except InputError as error:  # the source may differ from point to point; the parts do not
        raise InputError(f"{source}, {error}") from None


@lru_cache(maxsize=32)
def _parts(text: str) -> tuple[str | _Field, ...]:
    parts: list[str | _Field] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        code = re.split("[#!]", line)[0].replace("−", "-")
        if re.search("[{}]", _FIELD.sub("", code)):
            raise InputError(
                f"line {number}: the braces in {quoted(line)} must enclose a whole number, with "
                "any arithmetic inside them, as in {R} or {R/2}."
            )
        end = 0
        for match in _FIELD.finditer(code):
            parts += [code[end : match.start()], _field(number, match)]
            end = match.end()
        parts.append(line[end:] + "\n")
    return tuple(parts)


def _field(number: int, match: re.Match[str]) -> _Field:
    names: dict[str, str] = {}

    def stand_in(name: re.Match[str]) -> str:
        """Python would refuse a variable called lambda, and respell one called ϕ."""
        return name[0] if name[0] in _FUNCTIONS else names.setdefault(name[0], f"v{len(names)}")

    formula = _NAME.sub(stand_in, match[2].strip().replace("^", "**"))
    try:
        if len(match[2]) > _LONGEST_FORMULA or re.search(r"[^\w\s.+*/()-]", formula):
            raise SyntaxError
        tree = ast.parse(formula, mode="eval").body
        signed = ast.UnaryOp(ast.USub(), tree) if match[1] == "-" else tree
        compiled = _compile(signed, {alias: name for name, alias in names.items()})
    except (SyntaxError, ValueError, KeyError):
        raise InputError(
            f"line {number}: {quoted(match[0])} is not plain arithmetic. Use variables, numbers, "
            "+ - * / ** ( ), sqrt, and sind, cosd and tand of angles in degrees."
        ) from None
    return _Field(number, match[0], tuple(names), compiled)


def _compile(node: ast.expr, names: dict[str, str]) -> Formula:
    match node:
        case ast.Constant(value=int() | float() as value):
            constant = float(value)
            return lambda _: constant
        case ast.Name(id=alias):
            name = names[alias]
            return lambda variables: float(variables[name])
        case ast.UnaryOp(op=sign, operand=operand):
            function, arguments = _OPERATORS[type(sign)], [operand]
        case ast.BinOp(left=left, op=operation, right=right):
            function, arguments = _OPERATORS[type(operation)], [left, right]
        case ast.Call(func=ast.Name(id=called), args=[argument], keywords=[]):
            function, arguments = _FUNCTIONS[called], [argument]
        case _:
            raise SyntaxError
    formulas = [_compile(argument, names) for argument in arguments]
    return lambda variables: function(*[formula(variables) for formula in formulas])
