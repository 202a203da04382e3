"""`veedor worker`, and the commands that start and follow jobs."""

import logging
import signal
import sys
from contextlib import ExitStack, suppress
from typing import Annotated, Any, TypeVar
from uuid import UUID

import typer
from pydantic import ValidationError

from app.access.callers import Caller, Role, Service
from app.cli.common import DEFAULT_DATA_DIR, DataDir, fail, open_service, reported_errors
from app.jobs.queue import LOST_AFTER_SECONDS, any_worker
from app.rules.faults import field_faults
from app.rules.model import Model
from app.rules.procedure import Kind

commands = typer.Typer()
job_commands = typer.Typer(help="Follow and cancel jobs.", no_args_is_help=True)
commands.add_typer(job_commands, name="jobs")

DISPATCHER = Caller(role=Role.DISPATCH, name="command line")
Request = TypeVar("Request", bound=Model)
JobId = Annotated[UUID, typer.Argument(metavar="ID")]
First = Annotated[str | None, typer.Option("--from", metavar="DAY")]
Last = Annotated[str | None, typer.Option("--to", metavar="DAY")]
Kinds = Annotated[list[Kind] | None, typer.Option("--kind", metavar="KIND", help="Only this kind. Repeat for more.")]
Wait = Annotated[bool, typer.Option(help="With --no-wait, print the job's id and leave.")]


@commands.command()
def worker(
    data_dir: DataDir = DEFAULT_DATA_DIR,
    lost_after_seconds: Annotated[
        int, typer.Option(min=5, max=3600, help="Take over the tasks of a worker that is silent for this long.")
    ] = LOST_AFTER_SECONDS,
) -> None:
    """Work on jobs, the schedule and webhooks until stopped. Run one for each core, on any number of machines."""
    from app.api.logs import start_logging
    from app.api.settings import read_settings
    from app.jobs.worker import working

    with reported_errors():
        start_logging(read_settings().log_level)
    with (
        suppress(KeyboardInterrupt),
        open_service(data_dir, stopped_status=0) as service,
        working(service, lost_after_seconds),
    ):
        logging.getLogger(__name__).info("started")
        while True:
            signal.pause()


def _request(model: type[Request], fields: dict[str, Any]) -> Request:
    try:
        return model.model_validate({name: value for name, value in fields.items() if value is not None})
    except ValidationError as error:
        fail("\n".join(fault.message for fault in field_faults(error)))


def _pairs(option: str, given: list[str] | None) -> dict[str, str]:
    if any("=" not in pair for pair in given or ()):
        fail(f"{option} must be written as NAME=VALUE")
    return dict(pair.split("=", 1) for pair in given or ())


def _show_progress(service: Service, job_id: UUID) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    from app.jobs.records import Job
    from app.jobs.waiting import wait_for
    from app.jobs.worker import working

    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), "days", TimeElapsedColumn()
    with Progress(*columns, TimeRemainingColumn(), console=Console(stderr=True)) as progress, ExitStack() as own_worker:
        bar, helping = progress.add_task("queued", total=None), False

        def watch(job: Job) -> None:
            nonlocal helping
            progress.update(bar, description=job.status, total=job.total_days, completed=job.finished_days)
            with service.engine.connect() as connection:
                if not (helping or job.ended_at or any_worker(connection)):
                    progress.console.print("No worker is running, so this command does the work.")
                    own_worker.enter_context(working(service))
                    helping = True

        wait_for(service, DISPATCHER, job_id, watch)


def _follow(service: Service, job_id: UUID, wait: bool = True) -> None:
    from app.jobs.records import JobType, read_job
    from app.jobs.results import list_days
    from app.jobs.studies import study_report

    if not wait:
        print(job_id)
        return
    try:
        _show_progress(service, job_id)
    except KeyboardInterrupt:
        fail(f"The job is not cancelled. Use `veedor jobs wait {job_id}` or `veedor jobs cancel {job_id}`.")
    with service.begin(DISPATCHER) as context:
        job = read_job(context, job_id)
        print((study_report(context, job_id) if job.type == JobType.STUDY else job).model_dump_json(indent=1))
        troubled = list_days(context, job_id, "refused") + list_days(context, job_id, "failed")
    for day in troubled:
        refused = [(run.kind, run.errors) for run in day.calculations] + [(c.kind, c.errors) for c in day.comparisons]
        causes = (f"{kind}: {errors[0].message}" for kind, errors in refused if errors)
        print(f"{day.day} {day.outcome}: {day.reason or next(causes)}", file=sys.stderr)
    if troubled or job.status != "completed":
        raise typer.Exit(1)


@commands.command()
def recompute(
    first: First = None,
    last: Last = None,
    kinds: Kinds = None,
    stale: Annotated[bool, typer.Option("--stale", help="Only what is stale. The range is then optional.")] = False,
    wait: Wait = True,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Compute the official results of a range of days. Exits 1 if any day is refused or fails."""
    from app.jobs.recomputation import Recomputation, start_recomputation

    request = _request(Recomputation, {"from": first, "to": last, "kinds": kinds, "only_stale": stale})
    with open_service(data_dir, existing=True) as service:
        with service.begin(DISPATCHER) as context:
            job = start_recomputation(context, request)
        _follow(service, job.id, wait)


@commands.command()
def study(
    first: First = None,
    last: Last = None,
    parameter: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE")] = None,
    reading: Annotated[list[str] | None, typer.Option(metavar="NAME=CHOICE")] = None,
    kinds: Kinds = None,
    name: str | None = None,
    wait: Wait = True,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Run a range under other parameters or readings, and print how it differs from the official results."""
    from app.jobs.studies import Study, start_study

    changes = {"parameters": _pairs("--parameter", parameter), "readings": _pairs("--reading", reading)}
    request = _request(Study, {"from": first, "to": last, "kinds": kinds, "name": name, **changes})
    with open_service(data_dir, existing=True) as service:
        with service.begin(DISPATCHER) as context:
            job = start_study(context, request)
        _follow(service, job.id, wait)


@job_commands.command("list")
def list_latest(
    limit: Annotated[int, typer.Option(min=1, max=1000)] = 20, data_dir: DataDir = DEFAULT_DATA_DIR
) -> None:
    """The latest jobs: id, type, status, days finished and author."""
    from app.jobs.records import list_jobs

    with open_service(data_dir, existing=True) as service, service.begin(DISPATCHER) as context:
        for job in list_jobs(context, limit=limit):
            days = f"{job.finished_days}/{'?' if job.total_days is None else job.total_days}"
            print(f"{job.id}  {job.type:13}  {job.status:9}  {days:>9}  {job.created_by.name}")


@job_commands.command("wait")
def wait_for_job(job_id: JobId, data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Show a job's progress until it ends, and print its result."""
    with open_service(data_dir, existing=True) as service:
        _follow(service, job_id)


@job_commands.command()
def cancel(job_id: JobId, data_dir: DataDir = DEFAULT_DATA_DIR) -> None:
    """Stop a job. Its finished days stay."""
    from app.jobs.records import cancel_job

    with open_service(data_dir, existing=True) as service, service.begin(DISPATCHER) as context:
        job = cancel_job(context, job_id)
    print(f"Cancelled after {job.finished_days} days.")
