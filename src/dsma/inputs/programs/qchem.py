"""Q-Chem's input: sections from ``$name`` to ``$end``."""

from itertools import takewhile

from dsma.inputs.lines import Frame, Line, quoted
from dsma.inputs.programs.psi4 import read_fragments


def read_qchem(lines: list[Line]) -> Frame:
    """Read the first job."""
    job = list(takewhile(lambda line: not line.text.lstrip().startswith("@@@"), lines))
    sections = _sections(job)
    if "$molecule" not in sections:
        raise lines[0].error("the first job has no $molecule. Keep one job in the file.")
    if charges := sections.get("$external_charges"):
        raise charges[0].error(
            "$external_charges adds point charges, which dsma does not take from a file. Remove "
            "the section to compute the bare molecule."
        )
    head, *rows = sections.pop("$molecule")
    for row in rows:
        if row.fields[0].lower() == "read":
            raise row.error(f"{quoted(row.text)} takes the atoms from elsewhere. Give them here.")
    frame = Frame(head)
    read_fragments(frame, rows)
    unused = []
    for line in sections.pop("$rem", [])[1:]:
        key, value, *_ = [*" ".join(line.fields).replace("=", " ").lower().split(), "", ""]
        if key != "input_bohr":
            unused.append(f"{key} {value}")
        elif value in ("true", "1", "false", "0"):
            frame.unit = "bohr" if value in ("true", "1") else "angstrom"
        else:
            raise line.error("INPUT_BOHR must be true or false.")
    unused += [name for name in sections if not name.startswith("$comment")]
    frame.warn_of_unused(head, unused, "the later jobs" if len(job) < len(lines) else "")
    return frame


def _sections(lines: list[Line]) -> dict[str, list[Line]]:
    """Each section's lines, the first being its heading."""
    sections: dict[str, list[Line]] = {}
    name = ""
    for line in lines:
        word = line.fields[0].lower() if line.fields else ""
        if word == "$end":
            name = ""
        elif word.startswith("$") and not name.startswith("$comment"):
            if name:
                break
            if word == "$molecule" and word in sections:
                raise line.error("there is a second $molecule. Keep one.")
            name = word
            sections.setdefault(name, [line])
        elif word and name:
            sections[name].append(line)
    if name:
        raise sections[name][0].error(f"{quoted(name)} does not end. Put $end on a line after it.")
    return sections
