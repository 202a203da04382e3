"""Gathering a rule's inputs, running it, and storing the three together."""
