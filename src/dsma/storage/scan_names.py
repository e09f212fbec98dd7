"""A scan variable is the user's word, and no name of ours may take it from them.

Code that makes or draws a summary knows a scan variable as "scan:R", which nothing else is called.
In a file it has its plain name, and whatever of ours has the same gets an underscore after it.
"""

from collections.abc import Collection, Hashable

from dsma.storage.record import Record

_MARK = "scan:"


def marked(name: Hashable) -> str:
    return f"{_MARK}{unmarked(name)}"


def unmarked(name: Hashable) -> str:
    return str(name).removeprefix(_MARK)


def giving_way(name: str, scan: Collection[str]) -> str:
    """What one of our names is in a file with these scan variables."""
    return giving_way(f"{name}_", scan) if name in scan else name


def stored_names(names: Collection[str]) -> dict[str, str]:
    scan = {unmarked(name) for name in names if name.startswith(_MARK)}
    return {n: unmarked(n) if n.startswith(_MARK) else giving_way(n, scan) for n in names}


def as_stored(record: Record) -> Record:
    dims = {dim for variable in record.variables.values() for dim in variable.dims}
    new = stored_names(dims | record.variables.keys())
    variables = {
        new[name]: variable._replace(dims=tuple(new[dim] for dim in variable.dims))
        for name, variable in record.variables.items()
    }
    return Record(variables, record.attrs)
