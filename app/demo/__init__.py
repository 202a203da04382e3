"""A generated market of real size. Every name and figure in it is synthetic."""
