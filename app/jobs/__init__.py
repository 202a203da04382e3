"""Work that runs in the background, on any number of machines."""
