"""Importing any dataset from a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from app.access.callers import Context
from app.formats.dates import is_date
from app.formats.numbers import is_number
from app.formats.table import UNSTATED, Dialect, Table, above_header, read_table, refuse_in_order
from app.formats.text import Row, file_fault
from app.formats.workbook import shows_percentages
from app.market.datasets.published import ListedResource
from app.market.records import Record, RegistryEntry
from app.operations.imports.cells import Cells
from app.operations.imports.fields import MeasureName, fields_of, split_measure
from app.operations.imports.headers import Header, find_header
from app.operations.imports.selection import Version, one_series, one_version
from app.operations.imports.table_records import TableRecords
from app.operations.imports.vocabulary import DECLARED_OFFER
from app.operations.receipts import TABLE
from app.operations.submissions import DEFAULT_TERMS, Origin, Submitted, Terms, lock_market, stated, submit
from app.operations.writers import require_writer
from app.rules.calendar import Day, month_of
from app.rules.faults import Fault, invalid, refuse

Policy = Literal["skip", "refuse"]
MOST_LINES_LISTED = 1000


@dataclass(frozen=True)
class TableOptions:
    day: Day | None = None
    unit: MeasureName | None = None
    version: Version | None = None
    ignore: Sequence[str] = ()
    unknown: Policy | None = None
    empty: Policy | None = None


NO_OPTIONS = TableOptions()


def _header(dataset: type[Record], content: bytes, table: Table, options: TableOptions) -> Header:
    header = find_header(dataset, table.rows, options.ignore)
    if options.day and dataset.DATE_FIELD in header.columns:
        refuse([invalid("day", "it is for a table with no column of dates, and this one has its own")])
    refuse_in_order(fault for fault in header.faults if not (options.day and fault.field == dataset.DATE_FIELD))
    if options.unit and not any(fields_of(dataset)[name].measure for name in header.columns):
        refuse([invalid("unit", f"nothing in this table can be in {options.unit}")])
    has_percentages = any(name.endswith("_pct") for name in header.columns)
    if has_percentages and table.final_line_ends is None and shows_percentages(content):
        raise file_fault("ambiguous-unit", "a cell formatted as 5% holds 0.05; format the cells as numbers and write 5")
    return header


def _is_data(dataset: type[Record], header: Header, row: Row) -> bool:
    """Whether a row above the header fills its columns as a record would."""
    needed = [
        (field, header.columns[field.name]) for field in fields_of(dataset).values() if field.name in header.columns
    ]
    cells = [
        (field, row.cell(c.number)) for field, columns in needed for c in columns if field.required or field.is_date
    ]
    return len(cells) > 1 and all(
        is_date(cell) if field.is_date else is_number(cell) if field.type in (Decimal, int) else cell
        for field, cell in cells
    )


def _with_values(
    dataset: type[Record], header: Header, rows: list[Row], policy: Policy | None, notes: list[Fault]
) -> list[Row]:
    """Without the rows that have a subject and a date but no value, if those are to be skipped."""
    names = [name for name in header.columns if name not in (*dataset.KEY, dataset.DATE_FIELD)]
    has_gaps = any(split_measure(header.text_of(name))[0] == split_measure(DECLARED_OFFER)[0] for name in names)
    if not names or (policy or ("skip" if has_gaps else "refuse")) == "refuse":
        return rows
    columns = [column.number for name in names for column in header.columns[name]]
    empty = {row.line for row in rows if not any(map(row.cell, columns))}
    if empty:
        lines = ", ".join(map(str, sorted(empty)[:MOST_LINES_LISTED]))
        notes.append(Fault(code="empty-rows", message=f"{len(empty)} rows have no value and are not stored: {lines}"))
    return [row for row in rows if row.line not in empty]


def _header_notes(header: Header, table: Table, rows: list[Row]) -> Iterator[Fault]:
    if unused := [header.row.cell(number) or f"column {number}" for number in header.unused]:
        yield header.row.fault("unused-columns", f"these columns are not stored: {', '.join(unused)}")
    last, column = rows[-1], len(rows[-1].cells)
    if table.final_line_ends == 0 and all(
        len(row.cell(column)) > len(last.cells[-1]) for row in rows[-11:-1] or [last]
    ):
        cause = "the last cell is shorter than those above it and has no line end: check that the file is whole"
        yield last.fault("may-be-truncated", cause, column)


def import_table(
    context: Context,
    dataset: type[Record],
    content: bytes,
    options: TableOptions = NO_OPTIONS,
    terms: Terms = DEFAULT_TERMS,
    dialect: Dialect = UNSTATED,
) -> Submitted:
    require_writer(context.caller, dataset)
    table = read_table(content, dialect)
    header = _header(dataset, content, table, options)
    titles = table.rows[: table.rows.index(header.row)]
    refuse_in_order(above_header(row) for row in titles if _is_data(dataset, header, row))
    # Exports that were joined end to end repeat their header.
    rows = [row for row in table.rows[len(titles) :] if row.cells != header.row.cells]
    if not rows:
        raise file_fault("empty", "the file has a header and no rows")
    notes = list(_header_notes(header, table, rows))
    cells = Cells(fields_of(dataset), header, titles, rows, dialect, options.unit)
    day = month_of(options.day) if options.day and dataset.SPAN == "month" else options.day
    records = TableRecords(dataset, header, cells, {dataset.DATE_FIELD: day} if day else {})
    if "xm_code" in header.roles:
        listed = context.market().dated(ListedResource).values()
        records.plant_by_code = {found.record.code.upper(): found.record.name for found in listed if found}
    rows = one_series(dataset.DATASET, header, rows, notes)
    rows = one_version(header, rows, records.record_of, options.version, notes)
    if not (rows := _with_values(dataset, header, rows, options.empty, notes)):
        raise file_fault("empty", "no row has a value")
    records.read(rows)
    records.drafts.faults += cells.measure_faults()

    # History names plants long gone. An agent's own table, or the registry's, has no such excuse.
    strict = context.caller.agent or issubclass(dataset, RegistryEntry)
    market = lock_market(context)
    changes, skipped = records.drafts.registered(
        context, market, options.unknown == "skip" if options.unknown else not strict
    )
    warnings = [*notes, *cells.measure_notes(), *skipped]
    origin = Origin(dataset.DATASET + TABLE, content, day, warnings, stated(dialect, options))
    return submit(context, market, changes, origin, terms)
