"""All that a process remembers between requests: its limits and the issuer's keys. Losing it does no harm."""

from anyio import CapacityLimiter, to_thread
from starlette.applications import Starlette

from app.access.authentication import authenticate, is_token
from app.access.callers import Caller, Service
from app.api.limits import lanes
from app.api.settings import Settings


class Gate:
    def __init__(self, service: Service, settings: Settings) -> None:
        self.service, self.settings = service, settings
        self.issuer = settings.issuer()
        self.lanes = lanes(settings, service.now)
        # Threads of their own, so that neither busy routes nor a slow issuer can hold up keys and probes.
        self._key_threads, self._token_threads = CapacityLimiter(4), CapacityLimiter(4)
        self.probe_threads = CapacityLimiter(2)

    async def caller_with(self, credential: str) -> Caller:
        threads = self._token_threads if is_token(credential) else self._key_threads
        return await to_thread.run_sync(authenticate, self.service, credential, self.issuer, limiter=threads)


def gate_of(app: Starlette) -> Gate:
    """A new one whenever the application is given another service or other settings."""
    state = app.state
    gate: Gate | None = getattr(state, "gate", None)
    if gate is None or gate.service is not state.service or gate.settings is not state.settings:
        gate = state.gate = Gate(state.service, state.settings)
    return gate
