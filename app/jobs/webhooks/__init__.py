"""Signed notices of new results and cases, sent only to addresses that an admin has allowed."""
