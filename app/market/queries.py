"""The SQL behind a snapshot. Each query reads one dataset between two dates, as known after one submission."""

from sqlalchemy import text

_COLUMNS = "id, subject, day, record::text AS record, assumed, submission_id"
_WITHIN = "dataset = :dataset AND day BETWEEN :first AND :last AND submission_id <= :known"

LATEST_PER_DATE = text(f"""
    SELECT DISTINCT ON (day, subject) {_COLUMNS} FROM revisions WHERE {_WITHIN}
    ORDER BY day DESC, subject DESC, id DESC
""")
LATEST_PER_SUBJECT = text(f"""
    SELECT DISTINCT ON (subject) {_COLUMNS} FROM revisions WHERE {_WITHIN} ORDER BY subject DESC, day DESC, id DESC
""")
# The same, hopping through the index from subject to subject, so that years of history cost nothing.
LATEST_PER_SUBJECT_OF_LONG_HISTORY = text(f"""
    WITH RECURSIVE subjects(name) AS (
        SELECT min(subject) FROM revisions WHERE dataset = :dataset
        UNION ALL
        SELECT (SELECT min(subject) FROM revisions WHERE dataset = :dataset AND subject > name)
        FROM subjects WHERE name IS NOT NULL
    )
    SELECT latest.* FROM subjects, LATERAL (
        SELECT {_COLUMNS} FROM revisions WHERE {_WITHIN} AND subject = name ORDER BY day DESC, id DESC LIMIT 1
    ) AS latest
""")
HISTORY_OF_SUBJECT = text(f"""
    SELECT DISTINCT ON (day) {_COLUMNS} FROM revisions WHERE {_WITHIN} AND subject = :subject ORDER BY day, id DESC
""")
# Equal only for the same set of revisions. The transaction id tells them from ones that were rolled back.
EDITION = text(f"SELECT count(*), max(id), max(xmin::text::bigint) FROM revisions WHERE {_WITHIN}")
