"""Flat views over many days."""
