"""What an outsider can check: the log's proofs, a whole database, or one calculation in a file."""
