"""Following a job to its end from Python."""

import time
from collections.abc import Callable
from uuid import UUID

from app.access.callers import Caller, Service
from app.jobs.records import Job, read_job

POLL_SECONDS = 0.2


def wait_for(service: Service, caller: Caller, job_id: UUID, watch: Callable[[Job], object] = lambda _: None) -> Job:
    while True:
        with service.begin(caller) as context:
            job = read_job(context, job_id)
        watch(job)
        if job.ended_at:
            return job
        time.sleep(POLL_SECONDS)
