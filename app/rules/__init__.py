"""The law: pure functions from typed inputs to a result and a trace. No database, HTTP or clock."""
