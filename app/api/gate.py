"""What a process remembers between requests: its limits, and whose each key is. Losing it does no harm."""

from anyio import CapacityLimiter, to_thread
from starlette.applications import Starlette

from app.access.authentication import authenticate, is_token
from app.access.callers import Caller, Service
from app.access.keys import key_hash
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
        self._holders: dict[str, Caller] = {}

    def last_holder(self, credential: str) -> Caller | None:
        """Whose key it is never changes. Whether it still works must be looked up before anything is answered."""
        return self._holders.get(key_hash(credential))

    def forget(self, credential: str) -> None:
        self._holders.pop(key_hash(credential), None)

    async def caller_with(self, credential: str) -> Caller:
        threads = self._token_threads if is_token(credential) else self._key_threads
        caller = await to_thread.run_sync(authenticate, self.service, credential, self.issuer, limiter=threads)
        if not is_token(credential):
            self._holders[key_hash(credential)] = caller
        return caller


def gate_of(app: Starlette) -> Gate:
    """A new one whenever the application is given another service or other settings."""
    state = app.state
    gate: Gate | None = getattr(state, "gate", None)
    if gate is None or gate.service is not state.service or gate.settings is not state.settings:
        gate = state.gate = Gate(state.service, state.settings)
    return gate
