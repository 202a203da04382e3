"""A job's tasks. Each commits its work and the record of it together, so running one twice stores nothing twice."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from typing import Any
from uuid import UUID

import psycopg
from sqlalchemy import Exists, Row, exc, exists, select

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


class _NoLongerWanted(Exception):
    """The job was cancelled, or another worker has done this task."""


def _check_wanted(context: Context, job_id: UUID, done: Exists) -> None:
    if context.connection.scalar(select(done | exists().where(job_cancellations.c.job_id == job_id))):
        raise _NoLongerWanted


@contextmanager
def _for_author(service: Service, job_id: UUID, done: Exists) -> Iterator[tuple[Context, Row[Any]]]:
    with service.begin(WORKER) as context:
        _check_wanted(context, job_id, done)
        job = context.connection.execute(select(jobs).where(jobs.c.id == job_id)).one()
        yield replace(context, caller=Caller.model_validate(job.caller | {"key_id": None})), job


def _confirm(context: Context, job_id: UUID, done: Exists) -> None:
    """The job is locked only now, so that workers compute side by side and a cancellation waits for no solver."""
    hold(context.connection, job_id)
    _check_wanted(context, job_id, done)


def find_stale_days(service: Service, job_id: UUID) -> None:
    planned = exists().where(job_plans.c.job_id == job_id)
    with suppress(_NoLongerWanted), _for_author(service, job_id, planned) as (context, job):
        days = stale_days(context, Recomputation.model_validate(job.request))
        _confirm(context, job_id, planned)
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
    done = exists().where(job_days.c.job_id == job_id, job_days.c.day == day)
    with suppress(_NoLongerWanted), _for_author(service, job_id, done) as (context, job):
        detail = DayDetail(day=day, outcome="failed", reason=failure) if failure else _result_of(context, job, day)
        _confirm(context, job_id, done)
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
