class DatabaseError(Exception):
    """The database cannot be used. The message says why, for a person to act on."""
