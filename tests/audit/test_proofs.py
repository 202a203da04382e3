"""Checkpoints and proofs over HTTP, checked as an outsider would from the docs and RFC 9162."""

from hashlib import sha256

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from pymerkle import InmemoryTree

from app.audit.records import read_records, record_tables
from tests.support.auditing import column, command


def framed(*texts):
    return b"".join(len(text.encode()).to_bytes(8, "big") + text.encode() for text in texts)


def independent_tree(engine):
    tree, tables = InmemoryTree(algorithm="sha256"), record_tables()
    with engine.connect() as connection:
        records = {
            (name, record_id): fields
            for name, table in tables.items()
            for record_id, fields in read_records(connection, table, column(engine, f"TABLE {name}"))
        }
    entries = "SELECT ARRAY[record_table, record_id, encode(salt, 'hex')] FROM audit_log ORDER BY position"
    for table, record_id, salt in column(engine, entries):
        fields = records[table, record_id]
        body = b"".join(framed(name, fields[name]) for name in sorted(fields))
        tree.append_entry(framed("veedor-leaf-1", table, record_id, salt) + len(fields).to_bytes(8, "big") + body)
    return tree


def roots_from(first, second, first_root, path):
    """RFC 9162, section 2.1.4.2."""
    path = [first_root, *path] if first & (first - 1) == 0 else path
    fn, sn = first - 1, second - 1
    while fn & 1:
        fn, sn = fn >> 1, sn >> 1
    old = new = path[0]
    for node in path[1:]:
        if fn & 1 or fn == sn:
            old, new = sha256(b"\1" + node + old).digest(), sha256(b"\1" + node + new).digest()
            while fn and not fn & 1:
                fn, sn = fn >> 1, sn >> 1
        else:
            new = sha256(b"\1" + new + node).digest()
        fn, sn = fn >> 1, sn >> 1
    assert sn == 0
    return old, new


def test_checkpoints_and_proofs_agree_with_an_independent_tree(busy):
    agent = busy.agent("ANDES")
    checkpoint, tree = agent.read("/audit/checkpoint"), independent_tree(busy.engine)
    size = tree.get_size()
    assert (checkpoint["tree_size"], checkpoint["root_hash"]) == (size, tree.get_root().hex())
    lines = [checkpoint[name] for name in ("tree_size", "root_hash", "last_leaf_hash", "vouches_from", "signed_at")]
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(command(None, "audit", "public-key", DATABASE_URL="set")))
    key.verify(
        bytes.fromhex(checkpoint["signature"]), "".join(f"{x}\n" for x in ["veedor-checkpoint-1", *lines]).encode()
    )

    for position in range(0, size, 2):
        proof = agent.read("/audit/inclusion-proof", position=position)
        theirs = tree.prove_inclusion(position + 1).serialize()["path"]
        assert proof["leaf_hash"] == tree.get_leaf(position + 1).hex()
        # pymerkle lists the leaf too, first or second.
        assert proof["path"] == [node for node in theirs if node != proof["leaf_hash"]]
    for first in (1, 2, 3, 6, 8, 13, size - 1):
        proof = agent.read("/audit/consistency-proof", first=first)
        old = bytes.fromhex(proof["first"]["root_hash"])
        path = [bytes.fromhex(node) for node in proof["path"]]
        assert roots_from(first, size, old, path) == (tree.get_root(first), tree.get_root())


def test_a_record_is_sealed_as_postgresql_writes_it(stored):
    with stored.connect() as connection:
        ((record_id, fields),) = read_records(connection, record_tables()["submissions"], [6])
        columns = "assumed::text, dataset, day::text, id::text, record::text, subject, submission_id::text"
        revision = connection.exec_driver_sql(f"SELECT {columns} FROM revisions WHERE submission_id = 6").one()
    body = b"".join(framed(*field) for field in revision._mapping.items())

    assert (record_id, fields["received_at"]) == ("6", "2024-03-11 12:00:00+00")
    assert "idempotency_key" not in fields
    assert fields["revisions"] == sha256((7).to_bytes(8, "big") + body).hexdigest()


def test_the_past_and_what_does_not_exist(busy):
    reader = busy.dispatch
    size = reader.read("/audit/checkpoint")["tree_size"]
    past = reader.read("/audit/checkpoint", as_of="2024-03-11T23:00:00Z")
    assert 0 < past["tree_size"] < size
    assert reader.read("/audit/checkpoint", tree_size=past["tree_size"]) == past
    assert reader.read("/audit/consistency-proof", first=size)["path"] == []
    assert len(busy.admin.read("/audit/entries", as_of="2024-03-11T23:00:00Z")["entries"]) == past["tree_size"]
    reader.expect(404, "GET", "/audit/checkpoint?as_of=2020-01-01T00:00:00Z")
    reader.expect(404, "GET", "/audit/consistency-proof?first=9999")
    for query in ("inclusion-proof?position=3&tree_size=3", "consistency-proof?first=3&second=2", "entries?start=-1"):
        reader.expect(422, "GET", f"/audit/{query}")
    reader.expect(422, "GET", f"/audit/inclusion-proof?position={2**70}")


def test_only_overseers_learn_which_record_an_entry_is_and_nobody_its_salt(busy):
    page = busy.regulator.read("/audit/entries", record_table="submissions", limit=2)
    assert [entry["record_id"] for entry in page["entries"]] == ["1", "2"]
    (third,) = busy.regulator.read("/audit/entries", record_table="submissions", record_id="3")["entries"]
    assert third["position"] == page["next"]

    agent = busy.agent("ANDES")
    agent.expect(403, "GET", "/audit/entries")
    proof = agent.read("/audit/inclusion-proof", position=third["position"])
    assert proof.keys() == {"position", "leaf_hash", "path", "checkpoint"}
    salts = column(busy.engine, "SELECT encode(salt, 'hex') FROM audit_log")
    assert len(set(salts)) == len(salts) and not any(salt in f"{proof} {page}" for salt in salts)
