"""`veedor import` and `veedor draft-registry`."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime
from functools import partial as bound
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.access.callers import Caller, Context, Role, Service
from app.cli.common import DEFAULT_DATA_DIR, DataDir, fail, open_service
from app.rules.faults import Conflict, Fault, Refusal

if TYPE_CHECKING:
    from app.operations.submissions import Submitted

commands = typer.Typer()
IMPORTER = Caller(role=Role.DISPATCH, name="command line")
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
NOTES_SHOWN = 5
Begin = Callable[[], AbstractContextManager[Context]]
Policy = Literal["skip", "refuse"] | None


def _say(line: str) -> None:
    """A file's own text never reaches the terminal as control codes."""
    print("".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in line), flush=True)


def _files(paths: list[Path]) -> list[Path]:
    found = []
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if any(part.startswith((".", "~$")) for part in file.relative_to(path).parts) or file.is_dir():
                continue
            if file == path or file.suffix.lower() in SUFFIXES:
                found.append(file)
            else:
                _say(f"{file}: left out, as it is not a table")
    return list(dict.fromkeys(found))


@contextmanager
def _transactions(service: Service, dry_run: bool) -> Iterator[Begin]:
    """One for each file. In a dry run each file sees those before it, and all are taken back."""
    if not dry_run:
        yield bound(service.begin, IMPORTER)
        return
    with service.begin(IMPORTER) as context, context.connection.begin_nested() as everything:

        @contextmanager
        def step() -> Iterator[Context]:
            with context.connection.begin_nested():
                yield context

        yield step
        everything.rollback()


class _Progress:
    def __init__(self, files: int, verbose: bool) -> None:
        self._files, self._verbose, self._done = files, verbose, 0
        self.outcomes: Counter[str] = Counter()
        self.records: Counter[str] = Counter()

    def _show(self, path: Path, outcome: str, notes: list[Fault], whole: bool) -> None:
        self._done += 1
        _say(f"[{self._done}/{self._files}] {path}: {outcome}")
        for note in notes if whole else notes[:NOTES_SHOWN]:
            _say(f"    {note.message if whole or len(note.message) < 200 else note.message[:200] + '...'}")
        if not whole and len(notes) > NOTES_SHOWN:
            _say(f"    and {len(notes) - NOTES_SHOWN} more; --verbose shows them")

    def refused(self, path: Path, error: Refusal | Conflict) -> None:
        self.outcomes["refused"] += 1
        faults = error.faults if isinstance(error, Refusal) else [Fault(code="conflict", message=str(error))]
        self._show(path, "refused", faults, whole=True)

    def imported(self, path: Path, kind: str, submitted: "Submitted") -> None:
        receipt = submitted.receipt
        self.outcomes["imported" if submitted.created else "already stored"] += 1
        if submitted.created:
            self.records.update(receipt.stored)
            outcome = f"{kind}, {sum(receipt.stored.values()):,} new records, {receipt.unchanged:,} unchanged"
            outcome += "".join(f"; replaces {r.records:,} of submission {r.submission}" for r in receipt.replaces[:5])
            self._show(path, outcome, receipt.warnings, self._verbose)
        else:
            kept = [note for note in receipt.warnings if note.code == "corrections-kept"]
            self._show(path, f"{kind}, already stored as submission {receipt.id}", kept, whole=True)


@commands.command("import")
def import_files(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", exists=True, help="Files, or folders of them.")],
    kind: Annotated[str | None, typer.Option(help="A dataset or a kind of XM file. By default, recognised.")] = None,
    day: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="For files that give none.")] = None,
    year: Annotated[int | None, typer.Option(help="For XM's files, whose names give only month and day.")] = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="Settles 1.234.")] = None,
    dates: Annotated[Literal["day-first", "month-first"] | None, typer.Option(help="Settles 03/04/2021.")] = None,
    sheet: Annotated[str | None, typer.Option(help="For a workbook with several sheets.")] = None,
    unit: Annotated[str | None, typer.Option(help="Such as kWh or COP/kWh, where the file states none.")] = None,
    version: Annotated[str | None, typer.Option(help="The settlement version. By default, the latest.")] = None,
    ignore: Annotated[list[str] | None, typer.Option(help="A column to leave out.")] = None,
    unknown: Annotated[Policy, typer.Option(help="Rows of a table about unregistered names.")] = None,
    empty: Annotated[Policy, typer.Option(help="Rows of a table that have no value.")] = None,
    partial: Annotated[bool, typer.Option("--partial", help="Offer files hold only some agents.")] = False,
    register_minor_units: Annotated[
        bool, typer.Option("--register-minor-units", help="Register an offer file's unknown units as minor plants.")
    ] = False,
    accept_guesses: Annotated[bool, typer.Option("--accept-guesses", help="Take a draft registry as it is.")] = False,
    reason: Annotated[str | None, typer.Option(help="Needed to correct declarations after offers close.")] = None,
    assumed: Annotated[bool, typer.Option("--assumed", help="Mark the records as assumed.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Run every check, and store nothing.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show every warning in full.")] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Import files as the dispatch centre, the registry first. Each is stored whole or not at all."""
    from pydantic import TypeAdapter, ValidationError

    from app.formats.table import Dialect
    from app.operations.imports.files import FileOptions, import_file, read_file
    from app.operations.imports.recognition import KINDS, recognise
    from app.operations.imports.tables import TableOptions
    from app.operations.submissions import Terms
    from app.rules.faults import field_faults

    if kind and kind not in KINDS:
        fail(f"--kind must be one of {', '.join(sorted(KINDS))}")
    stated = {"day": day and day.date(), "unit": unit, "version": version, "unknown": unknown, "empty": empty}
    try:
        table = TypeAdapter(TableOptions).validate_python(stated | {"ignore": ignore or ()})
    except ValidationError as error:
        fail("\n".join(f"--{fault.message}" for fault in field_faults(error)))
    dialect, terms = Dialect(decimal, dates, sheet), Terms((reason or "").strip() or None, assumed)
    options = FileOptions(table, dialect, terms, year, partial, register_minor_units, accept_guesses)
    if not (files := _files(paths)):
        fail(f"there is no {', '.join(SUFFIXES)} file to import")
    progress, kinds = _Progress(len(files), verbose), {}
    for path in files:
        try:
            kinds[path] = kind or recognise(path.name, read_file(path), dialect, bool(day), table.ignore)
        except Refusal as refusal:
            progress.refused(path, refusal)
    with open_service(data_dir) as service, _transactions(service, dry_run) as begin:
        for path in sorted(kinds, key=lambda path: KINDS.index(kinds[path])):
            try:
                with begin() as context:
                    submitted = import_file(context, path, kinds[path], options)
                progress.imported(path, kinds[path], submitted)
            except (Refusal, Conflict) as error:
                progress.refused(path, error)
    print()
    for dataset, count in sorted(progress.records.items()):
        print(f"{count:>9,} {dataset}")
    summary = ", ".join(
        f"{progress.outcomes[outcome]} {outcome}" for outcome in ("imported", "already stored", "refused")
    )
    print(f"Files: {summary}" + (". This was a dry run: nothing is stored" if dry_run else ""))
    if progress.outcomes["refused"]:
        raise typer.Exit(1)


@commands.command()
def draft_registry(
    path: Annotated[Path, typer.Argument(metavar="OFEI", exists=True, dir_okay=False, help="An offer file.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Print a registry file guessed from an offer file, for a person to confirm."""
    from app.operations.imports import registry_draft
    from app.operations.imports.files import read_file

    with open_service(data_dir) as service, service.begin(IMPORTER) as context:
        sys.stdout.buffer.write(registry_draft.draft_registry(context, read_file(path)))
