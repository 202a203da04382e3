"""Importing the files of a form. Each is stored whole or not at all, the registry first."""

import re
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from app.access.callers import Context, Forbidden, Role
from app.console.visit import Visit, checked
from app.formats.table import Dialect
from app.market.datasets import DATASETS
from app.operations.imports.files import FileOptions, import_file
from app.operations.imports.recognition import KINDS, recognise
from app.operations.imports.tables import TableOptions
from app.operations.submissions import Submitted, Terms
from app.rules.faults import Conflict, Fault, Refusal, invalid, missing
from app.rules.model import Text

MOST_FILES = 20
_STANDING_FILES = ("registry", "hydro")


@dataclass
class Upload:
    name: str
    content: bytes
    kind: str | None
    submitted: Submitted | None = None
    faults: list[Fault] = field(default_factory=list)

    @property
    def outcome(self) -> Literal["refused", "stored", "already_stored"]:
        return "refused" if not self.submitted else "stored" if self.submitted.created else "already_stored"


def _options(visit: Visit, day: date) -> FileOptions:
    def given(*names: str) -> dict[str, str]:
        return {name: visit.text(name) for name in names if visit.text(name)}

    reason = checked("reason", visit.text("reason") or None, Text | None)
    return FileOptions(
        checked("", given("unit", "unknown", "empty") | {"day": day if visit.text("dated") else None}, TableOptions),
        checked("", given("decimal", "dates", "sheet"), Dialect),
        Terms(reason, assumed=bool(visit.text("assumed"))),
        partial=bool(visit.text("partial")),
        register_minor_units=bool(visit.text("register_minor_units")),
    )


def _import(context: Context, upload: Upload, kind: str, day: date, options: FileOptions) -> Submitted:
    if kind not in (*DATASETS, *_STANDING_FILES):
        options = replace(options, table=replace(options.table, day=day))
    with TemporaryDirectory() as folder, context.connection.begin_nested():
        # The name matters only for the month and day in XM's file names.
        path = Path(folder) / (re.sub(r"\W", "_", upload.name, flags=re.ASCII)[:60] + ".upload")
        path.write_bytes(upload.content)
        return import_file(context, path, kind, options)


def import_uploads(visit: Visit, day: date) -> list[Upload]:
    kind, options = visit.text("kind") or None, _options(visit, day)
    if kind and kind not in KINDS:
        raise Refusal([invalid("kind", "is not a kind of file")])
    uploads = [Upload(part.filename or "", part.file.read(), kind) for part in visit.files("files")]
    if not 0 < len(uploads) <= MOST_FILES:
        raise Refusal([missing("files", f"choose 1 to {MOST_FILES}")])
    with visit.begin() as context, context.connection.begin_nested() as everything:
        context.caller.require("upload files", Role.DISPATCH, Role.AGENT, Role.ADMIN)
        for upload in uploads:
            try:
                upload.kind = kind or recognise(
                    upload.name, upload.content, options.dialect, bool(options.table.day), ()
                )
            except Refusal as refusal:
                upload.faults = refusal.faults
        for upload in sorted((one for one in uploads if one.kind), key=lambda one: KINDS.index(one.kind or "")):
            try:
                upload.submitted = _import(context, upload, upload.kind or "", day, options)
            except Refusal as refusal:
                upload.faults = refusal.faults
            except (Conflict, Forbidden) as error:
                upload.faults = [Fault(code=type(error).__name__.lower(), message=str(error))]
        if visit.text("check"):
            everything.rollback()
    return uploads
