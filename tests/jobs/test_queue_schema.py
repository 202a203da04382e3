import hashlib

from procrastinate.schema import SchemaManager

MIGRATED_SCHEMA = "c70ec4b400a60ad9592787653aae5ae77ae41bf801d56b5bd2712751a07f2009"


def test_procrastinate_expects_the_schema_that_existing_databases_have():
    digest = hashlib.sha256(SchemaManager.get_schema().encode()).hexdigest()
    assert digest == MIGRATED_SCHEMA, "add a migration that applies its new SQL migrations, then update this digest"
