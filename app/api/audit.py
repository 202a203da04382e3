"""The audit log's checkpoints and proofs, and evidence bundles."""

from typing import Annotated
from uuid import UUID

from fastapi import Query, Response

from app.api.responses import download
from app.api.routing import BeginRead, keyed_router
from app.audit.checkpoints import LARGEST_SIZE, Checkpoint
from app.audit.proofs import ConsistencyProof, InclusionProof, prove_consistency, prove_inclusion
from app.operations.evidence.bundles import Bundle, make_bundle
from app.operations.evidence.log_reading import EntryPage, checkpoint_of, list_entries
from app.rules.model import Name

router = keyed_router("Audit")
Position = Annotated[int, Query(ge=0, le=LARGEST_SIZE, description="An entry's position, from 0.")]
Size = Annotated[int | None, Query(ge=1, le=LARGEST_SIZE, description="A number of entries. By default, all.")]


@router.get("/audit/checkpoint")
def get_checkpoint(begin: BeginRead, tree_size: Size = None) -> Checkpoint:
    """The log's signed size and root. Keep it: it later shows whether the log was cut short or rebuilt."""
    with begin() as context:
        return checkpoint_of(context, tree_size)


@router.get("/audit/entries")
def list_audit_entries(
    begin: BeginRead,
    start: Position = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    record_table: Name | None = None,
    record_id: Name | None = None,
) -> EntryPage:
    """Which record is at which position, for `regulator` and `admin`."""
    with begin() as context:
        return list_entries(context, start, limit, record_table, record_id)


@router.get("/audit/inclusion-proof")
def get_inclusion_proof(position: Position, begin: BeginRead, tree_size: Size = None) -> InclusionProof:
    """That the entry at a position is in the tree of that size."""
    with begin() as context:
        return prove_inclusion(context.connection, position, checkpoint_of(context, tree_size))


@router.get("/audit/consistency-proof")
def get_consistency_proof(
    first: Annotated[int, Query(ge=1, le=LARGEST_SIZE, description="The size of an earlier checkpoint.")],
    begin: BeginRead,
    second: Size = None,
) -> ConsistencyProof:
    """That the tree of the second size only adds to that of the first."""
    with begin() as context:
        return prove_consistency(context.connection, checkpoint_of(context, first), checkpoint_of(context, second))


@router.get("/calculations/{id}/bundle", response_model=Bundle)
def get_calculation_bundle(id: UUID, begin: BeginRead) -> Response:
    """A file for `veedor audit verify-bundle`. It is only for a caller who may read the calculation's inputs."""
    with begin() as context:
        bundle = make_bundle(context, id)
    return download(bundle.content(), bundle.filename, "application/json")
