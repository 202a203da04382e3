"""Intervention of the offers of plants whose reservoirs are low, under the 1995 and 1998 rules."""
