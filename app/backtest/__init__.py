"""The predispatch against the prices that XM published."""
