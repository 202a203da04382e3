"""The cases that reported plants open: justifications, reviews and deadlines."""
