"""Checking the log against its signatures, and against checkpoints that were kept elsewhere."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Row, func, select

from app.audit.checkpoints import Checkpoint
from app.audit.findings import Finding
from app.audit.merkle import Frontier
from app.database.tables import audit_checkpoints, audit_log

_entry, _checkpoint = audit_log.c, audit_checkpoints.c
_SIGNED_ENTRIES = (
    select(audit_log, audit_checkpoints)
    .select_from(audit_log.outerjoin(audit_checkpoints, _checkpoint.tree_size == _entry.position + 1, full=True))
    .order_by(func.coalesce(_entry.position, _checkpoint.tree_size - 1))
    .execution_options(yield_per=2000)
)


class TreeCheck:
    """Every entry has a checkpoint that names its leaf, so each harm is traced to its own entry."""

    def __init__(self, trusted: Collection[str], earlier: Sequence[Checkpoint]) -> None:
        self.tree = Frontier()
        self._trusted = trusted
        self._earlier = earlier
        self._earlier_roots = {checkpoint.tree_size: "" for checkpoint in earlier}
        self._findings: list[Finding] = []
        self._next_position = 0
        # Entries that no signature places where they are, each with whether a trusted one places another there.
        self._doubted: list[tuple[Row[Any], bool]] = []
        # Entries that only an untrusted key has signed.
        self._foreign: list[Row[Any]] = []
        # Signed leaves that are not in their place, with that place.
        self._displaced: dict[str, int] = {}

    def run(self, connection: Connection) -> list[Finding]:
        for row in connection.execute(_SIGNED_ENTRIES):
            self._step(row)
        return [*self._against_earlier(), *self._findings, *self._doubts()]

    def _step(self, row: Row[Any]) -> None:
        position = row.tree_size - 1 if row.position is None else row.position
        if position > self._next_position:
            place = f"positions {self._next_position} to {position - 1}"
            self._findings.append(Finding("removed", place, "the log has a gap here"))
        self._next_position = position + 1
        signed = Checkpoint.model_construct(**{name: getattr(row, name) for name in Checkpoint.model_fields})
        authentic = row.tree_size is not None and signed.is_authentic()
        trusted = authentic and signed.public_key in self._trusted
        in_place = row.position is not None and row.leaf_hash.hex() == signed.last_leaf_hash
        if row.position is None or (trusted and not in_place):
            self._displaced[signed.last_leaf_hash] = position
        if row.position is None:
            return

        subtrees, root = self.tree.append(row.leaf_hash), self.tree.root.hex()
        if self.tree.size in self._earlier_roots:
            self._earlier_roots[self.tree.size] = root
        if not (authentic and in_place):
            self._doubted.append((row, trusted))
        elif not trusted:
            self._foreign.append(row)
        elif signed.root_hash == root:
            # It vouches for what an earlier key signed, and that key need not be trusted any longer.
            while self._foreign and self._foreign[-1].position >= signed.vouches_from:
                self._foreign.pop()
        # After one harm every later root differs, which says nothing more.
        harmed = self._findings or self._displaced or self._doubted
        if not harmed and (subtrees != row.subtrees or signed.root_hash != root):
            detail = "the tree's stored or signed hashes do not follow from its leaves"
            self._findings.append(Finding("damaged", f"position {position}", detail))

    def _doubts(self) -> Iterator[Finding]:
        homeless = dict(self._displaced)
        replaced = set()
        for row, another_was_signed in self._doubted:
            name, place = f"{row.record_table} {row.record_id}", f"position {row.position}"
            if (signed_at := self._displaced.get(row.leaf_hash.hex())) is not None:
                homeless.pop(row.leaf_hash.hex(), None)
                yield Finding("reordered", name, f"it was signed at position {signed_at} and is now at {place}")
            elif another_was_signed:
                replaced.add(row.position)
                yield Finding("altered", name, f"its entry, at {place}, is not the one that was signed")
            else:
                yield Finding("unsigned", name, f"{place} has no valid signature, so it may be added or altered")
        for row in self._foreign:
            detail = f"position {row.position} is signed by a key that is not trusted, {row.public_key}"
            yield Finding("unsigned", f"{row.record_table} {row.record_id}", detail)
        for position in homeless.values():
            if position not in replaced:
                yield Finding("removed", f"position {position}", "the entry that was signed here is gone")

    def _against_earlier(self) -> Iterator[Finding]:
        for checkpoint in self._earlier:
            size = checkpoint.tree_size
            if size > self.tree.size:
                yield Finding("truncated", "the log", f"it had {size} entries and now has {self.tree.size}")
            elif self._earlier_roots[size] != checkpoint.root_hash:
                yield Finding("rebuilt", "the log", f"its first {size} entries are not those of the checkpoint")
