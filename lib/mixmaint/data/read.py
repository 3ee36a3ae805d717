"""From a file or a DataFrame to records. docs/files.md gives the layouts, the names recognised and the options."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mixmaint.data import histories, paths
from mixmaint.data.base import quote
from mixmaint.data.options import KINDS, applicable, checked, named
from mixmaint.data.readings import Readings
from mixmaint.data.records import Inspections, Lifetimes
from mixmaint.data.sources import open_table, source_name
from mixmaint.data.status import word
from mixmaint.data.table import Table
from mixmaint.data.vocabulary import STATES
from mixmaint.errors import InputError
from mixmaint.numerics import Index

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
AnyRecords = Lifetimes | Readings | Inspections
_Values = str | float | Sequence[str | float] | None
_BUILDERS = {"lifetimes": histories.lifetimes, "degradation": paths.degradation, "inspections": histories.inspections}


def read_lifetimes(
    source: Source,
    *,
    time: str | None = None,
    status: str | None = None,
    count: str | None = None,
    upper: str | None = None,
    entry: str | None = None,
    unit: str | None = None,
    installed: str | None = None,
    removed: str | None = None,
    ignore: _Values = None,
    failure_modes: _Values = None,
    as_of: str | date | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Lifetimes:
    """Read failures and suspensions from a CSV, TSV or .xlsx file, or a DataFrame. `describe()` says how it went.

    Columns are recognised by name; `time` to `removed` name them where that fails, and `ignore` leaves some out.
    `failure_modes` are the values of the status that count as a failure. With `installed` and `removed` dates, ages
    are in days, and a unit with no removal date has run until `as_of`. `time_unit` names the unit and converts nothing.
    `sheet`, `encoding`, `decimal` and `day_first` are needed only when an InputError asks for them.
    """
    return _read(kind="lifetimes", **locals())


def read_degradation(
    source: Source,
    *,
    time: str | None = None,
    level: str | None = None,
    unit: str | None = None,
    installed: str | None = None,
    ignore: _Values = None,
    layout: str | None = None,
    falling: bool | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Readings:
    """Read wear readings, with one reading a row (`layout` "long"), one unit a row ("rows") or a column ("columns").

    `level` names the column of readings, and `falling` says that they drop as a unit wears. Both, and the layout, are
    detected by default. An empty cell is a gap. The other options are those of `read_lifetimes`.
    """
    return _read(kind="degradation", **locals())


def read_inspections(
    source: Source,
    *,
    last_clear: str | None = None,
    time: str | None = None,
    status: str | None = None,
    count: str | None = None,
    unit: str | None = None,
    installed: str | None = None,
    removed: str | None = None,
    ignore: _Values = None,
    failure_modes: _Values = None,
    defects: _Values = None,
    as_of: str | date | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Inspections:
    """Read each unit's `last_clear` inspection, and the `time` and `status` of what followed it.

    The status says failed, defect found or running, and `defects` names the values that mean a defect where the file
    has its own words. The other options are those of `read_lifetimes`.
    """
    return _read(kind="inspections", **locals())


def read_records(source: Source, *, kind: str | None = None, **options: Any) -> AnyRecords:
    """Read "lifetimes", "degradation" or "inspections", by default whichever `kind` the columns show."""
    return _read(source, kind, **options)


def read_groups(
    source: Source, by: str, *, kind: str | None = None, **options: Any
) -> dict[str, AnyRecords | InputError]:
    """The records of each value of the column `by`, in order of appearance, or the error in that group's own rows.

    What is wrong with the file as a whole is raised. Rows with no group are an error under the label "".
    """
    with naming(source):
        table, build = _prepare(source, kind, str(by), options)
    assert table.group is not None
    codes, labels = table.group.labels
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    table.fault((labels == "")[codes], table.group, "no group is named")
    groups: dict[str, AnyRecords | InputError] = {}
    for label, rows in zip(labels, members, strict=True):
        try:
            records = build(rows)
            groups[label] = records._replace(source=f"{records.source}\nOnly the group {quote(label)} is kept.")
        except InputError as error:
            groups[label] = InputError(str(error))
    return groups


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    name = source_name(source)
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read(source: Source, kind: str | None, **options: Any) -> Any:
    with naming(source):
        table, build = _prepare(source, kind, None, options)
        return build(np.arange(len(table.rows)))


def _prepare(source: Source, kind: Any, by: str | None, given: dict[str, Any]) -> tuple[Table, Callable[[Index], Any]]:
    options = checked(given)
    if kind not in (None, *KINDS):
        raise InputError(f"{named('kind')} must be one of {', '.join(KINDS)}, not {kind!r}")
    table = open_table(source, options)
    possible = [kind] if kind else applicable(options) or list(KINDS)
    if not table.headed and "degradation" in possible and paths.starts_with_ages(table):
        table.promote()
    table.reserve(by)
    kind = possible[0] if len(possible) == 1 else _detect(table)
    for keyword in options:
        if kind not in applicable({keyword: None}):
            raise InputError(f"{named(keyword)} does not apply to {kind}; if these are not {kind}, set {named('kind')}")
    return table, _BUILDERS[kind](table)


def _detect(table: Table) -> str:
    statuses = table.candidates("status", "mode", hinted=True)
    defects = any(STATES.get(word(text)) == "defect" for column in statuses for text in column.labels[1][:50])
    if table.candidates("last_clear", hinted=defects):
        return "inspections"
    numeric = table.spare("number")
    if sum(bool(paths.heading_age(column.heading)) for column in table.spare()) > 1 and not statuses:
        return "degradation"
    levels = [column for column in numeric if column.role == "level"]
    unknown = [column for column in numeric if column.role is None]
    times = table.candidates("time", "date", hinted=True)
    ended = statuses or any(table.candidates(role) for role in ("upper", "removed", "count", "entry"))
    if not times or not (levels or unknown):
        return "lifetimes"
    units = table.candidates("unit", hinted=True)
    repeated = bool(units) and all(column.repeats for column in units)
    new = any(word(str(cell)) == "0" for cell in times[0].sample)
    if ended:
        doubtful = bool(levels) and repeated and new
    elif (repeated and (levels or new)) or (not units and (new or times[0].role == "date")):
        return "degradation"
    else:
        unnamed_units = times[0].repeats and any(column.repeats for column in table.spare("text"))
        doubtful = repeated or (not units and (bool(levels) or len(unknown) > 1 or unnamed_units))
    if doubtful:
        raise InputError(
            f'the columns {table.names()} could hold lifetimes or wear readings: set {named("kind")} to "lifetimes" or '
            '"degradation"'
        )
    return "lifetimes"
