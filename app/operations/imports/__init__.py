"""Files as submissions."""
