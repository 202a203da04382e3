"""Changing the key that signs the log."""

from uuid import uuid4

from app.access.callers import Caller, Role, Service
from app.audit.checkpoints import latest_checkpoint
from app.audit.keyring import KEY_SETTING, TRUSTED_SETTING, public_key_of
from app.database.locks import Lock, acquire
from app.database.tables import audit_key_changes
from app.rules.faults import Conflict


def rotate_signing_key(service: Service, caller: Caller, forget_earlier: bool = False) -> str:
    """The change is itself a record, so the new key at once signs for all that came before."""
    caller.require("rotate the audit key", Role.ADMIN)
    keyring = service.keyring
    with service.begin(caller) as context:
        # Signers read the key under this lock, so none signs with the old one afterwards.
        acquire(context.connection, Lock.AUDIT)
        last = latest_checkpoint(context.connection)
        previous = last.public_key if last else None
        if previous and previous not in keyring.trusted():
            raise Conflict(
                f"The log was last signed by {previous}. If that key was yours, add it to {TRUSTED_SETTING}."
            )
        if keyring.configured_key is None:
            keyring.replace_key()
        current = public_key_of(keyring.signing_key())
        if current == previous:
            raise Conflict(
                f"{KEY_SETTING} holds the key in use. Set it to one from `veedor audit new-key`, "
                f"add {previous} to {TRUSTED_SETTING}, and run this again."
            )
        change = {"id": uuid4(), "previous_key": previous, "public_key": current}
        context.record(audit_key_changes, change | {"caller": caller, "created_at": context.now()})
    if forget_earlier:
        keyring.forget_earlier_keys()
    return current
