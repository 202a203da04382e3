"""A job's tasks. Each commits its work and the record of it together, so running one twice stores nothing twice."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from typing import Any
from uuid import UUID

import psycopg
from sqlalchemy import Row, Select, bindparam, exc, exists, select

from app.access.callers import Caller, Context, Role, Service
from app.database.job_tables import job_cancellations, job_days, job_plans, jobs
from app.jobs.queue import hold
from app.jobs.recomputation import Recomputation, recompute_day, stale_days
from app.jobs.records import JobType, plan_days
from app.jobs.results import DayDetail, record_day
from app.jobs.steps import ScheduledStep, run_step
from app.jobs.studies import Study, study_day

MOST_INTERRUPTIONS = 5
DATABASE_AWAY = (exc.OperationalError, exc.TimeoutError, psycopg.OperationalError)
WORKER = Caller(role=Role.ADMIN, name="worker")
_log = logging.getLogger(__name__)
_JOB_ID = bindparam("job_id", type_=jobs.c.id.type)
_UNCANCELLED = select(jobs).where(jobs.c.id == _JOB_ID, ~exists().where(job_cancellations.c.job_id == _JOB_ID))
_UNPLANNED = _UNCANCELLED.where(~exists().where(job_plans.c.job_id == _JOB_ID))
_DAY_UNDONE = _UNCANCELLED.where(~exists().where(job_days.c.job_id == _JOB_ID, job_days.c.day == bindparam("day")))


class _NoLongerWanted(Exception):
    """The job was cancelled, or another worker has done this task."""


def _still_wanted(context: Context, query: Select[Any], task: dict[str, Any]) -> Row[Any]:
    if (job := context.connection.execute(query, task).first()) is None:
        raise _NoLongerWanted
    return job


@contextmanager
def _once(service: Service, query: Select[Any], **task: Any) -> Iterator[tuple[Context, Row[Any], Callable[[], None]]]:
    """A transaction for the job's author, the job, and what to call just before storing the task's record."""

    def claim() -> None:
        # Locked only now, so that workers compute side by side and a cancellation waits for no solver.
        hold(context.connection, task["job_id"])
        _still_wanted(context, query, task)

    with service.begin(WORKER) as context:
        job = _still_wanted(context, query, task)
        yield replace(context, caller=Caller.model_validate(job.caller | {"key_id": None})), job, claim


def find_stale_days(service: Service, job_id: UUID) -> None:
    with suppress(_NoLongerWanted), _once(service, _UNPLANNED, job_id=job_id) as (context, job, claim):
        days = stale_days(context, Recomputation.model_validate(job.request))
        claim()
        plan_days(context, job_id, JobType.RECOMPUTATION, days)


def _result_of(context: Context, job: Row[Any], day: date) -> DayDetail:
    match JobType(job.type):
        case JobType.RECOMPUTATION:
            return recompute_day(context, Recomputation.model_validate(job.request), day)
        case JobType.STUDY:
            return study_day(context, Study.model_validate(job.request), day)
        case JobType.SCHEDULED:
            return run_step(context, ScheduledStep.model_validate(job.request), day)


def _finish_day(service: Service, job_id: UUID, day: date, failure: str | None = None) -> None:
    with suppress(_NoLongerWanted), _once(service, _DAY_UNDONE, job_id=job_id, day=day) as (context, job, claim):
        detail = DayDetail(day=day, outcome="failed", reason=failure) if failure else _result_of(context, job, day)
        claim()
        record_day(context, job_id, detail)


def work_day(service: Service, job_id: UUID, day: date, interruptions: int = 0) -> None:
    """A day that fails, or that keeps killing its workers, ends as failed. The job's other days go on."""
    if interruptions >= MOST_INTERRUPTIONS:
        _finish_day(service, job_id, day, f"The work on this day was interrupted {interruptions} times.")
        return
    try:
        _finish_day(service, job_id, day)
    except DATABASE_AWAY:
        raise
    except Exception:
        _log.exception("A day of a job failed", extra={"fields": {"job_id": job_id, "day": day}})
        _finish_day(service, job_id, day, "The service failed; the worker's log has the cause.")
