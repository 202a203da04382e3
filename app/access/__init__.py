"""Keys, roles, and who may see what."""
