"""The bytes of a leaf. Stored logs and the migration that fills the log depend on them, so they never change."""

from collections.abc import Iterable, Mapping

from app.audit.merkle import hash_leaf

FORMAT = "veedor-leaf-1"
SALT_BYTES = 16
Fields = dict[str, str]
"""A record's columns as PostgreSQL writes them, without the null ones."""


def _framed(texts: Iterable[str]) -> bytes:
    return b"".join(part for text in texts for data in [text.encode()] for part in (len(data).to_bytes(8), data))


def encode_fields(fields: Mapping[str, str]) -> bytes:
    return len(fields).to_bytes(8) + _framed(text for field in sorted(fields.items()) for text in field)


def leaf_hash_of(table: str, record_id: str, salt: bytes, fields: Mapping[str, str]) -> bytes:
    return hash_leaf(_framed([FORMAT, table, record_id, salt.hex()]) + encode_fields(fields))
