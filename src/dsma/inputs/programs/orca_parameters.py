"""The parameters of an ORCA input, which ``%paras`` or ``pardef`` defines and braces use."""

import re

from dsma.errors import InputError
from dsma.inputs.lines import Line, is_number, quoted
from dsma.inputs.template import fill_template, template_variables

_BLOCK = re.compile(r"(?:%\s*paras|\bpardef)\b(.*?)\bend\b", re.S)
_DEFINITION = re.compile(
    r"(?<![\w.])([a-z]\w*+)\s*+=?((?:[-+\d.,\s\[\]]|(?<=[\d.])[ed](?=[-+\d]))*+)"
)

Parameters = dict[str, list[str]]  # more than one value is a scan


def read_parameters(code: str) -> Parameters:
    return {
        name: re.findall(r"[^\s,\[\]]+", values)
        for block in _BLOCK.findall(code.lower())
        for name, values in _DEFINITION.findall(block)
    }


def fill_parameters(line: Line, text: str, parameters: Parameters) -> str:
    """An atom's line, with a number in the place of each pair of braces."""

    def value(field: re.Match[str]) -> str:
        formula = field[0].lower()
        try:
            names = template_variables(formula)
        except InputError:
            raise line.error(
                f"{quoted(field[0])} is not plain arithmetic. Write its value."
            ) from None
        for name in sorted(names):
            words = parameters.get(name, [])
            if len(words) > 1:
                raise line.error(
                    f"the parameter {quoted(name)} is scanned (%paras), so there is no one "
                    "geometry. Give it one value, or make the scan a study of `dsma run`."
                )
            if not words or not is_number(words[0]):
                raise line.error(f"the parameter {quoted(name)} has no value. Give one in %paras.")
        values = {name: line.value(parameters[name][0]) for name in names}
        try:
            return fill_template(formula, values, "").strip()
        except InputError:
            raise line.error(f"{quoted(field[0])} is not a finite number. Correct it.") from None

    return re.sub(r"\{[^{}]*\}", value, text)
