"""Veedor: the calculations that CREG prescribes for Colombia's wholesale electricity market."""
