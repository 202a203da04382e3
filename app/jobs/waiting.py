"""Following a job to its end from Python."""

import time
from collections.abc import Callable, Iterable
from datetime import date
from uuid import UUID

from app.access.callers import Caller, Service
from app.jobs.recomputation import Recomputation, start_recomputation
from app.jobs.records import Job, read_job
from app.rules.procedure import Kind

POLL_SECONDS = 0.2


def wait_for(service: Service, caller: Caller, job_id: UUID, watch: Callable[[Job], object] = lambda _: None) -> Job:
    while True:
        with service.begin(caller) as context:
            job = read_job(context, job_id)
        watch(job)
        if job.ended_at:
            return job
        time.sleep(POLL_SECONDS)


def recompute_and_wait(service: Service, caller: Caller, first: date, last: date, kinds: Iterable[Kind] = ()) -> Job:
    """It waits for as long as it takes, so some worker must be running."""
    request = Recomputation.model_validate({"from": first, "to": last, "kinds": list(kinds)})
    with service.begin(caller) as context:
        job = start_recomputation(context, request)
    return wait_for(service, caller, job.id)
