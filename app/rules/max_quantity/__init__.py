"""The maximum daily quantity of reservoir plants, and the regime in which it applies."""
