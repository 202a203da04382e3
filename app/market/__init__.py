"""The registry, declarations and series, as append-only revisions."""
