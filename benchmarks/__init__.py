"""`make bench`: the speed, memory and storage targets, measured side by side."""
