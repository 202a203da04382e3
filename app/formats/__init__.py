"""Bytes to typed records and back: XM's files, and tables as people save them."""
