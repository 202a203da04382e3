"""The price paid to a thermal plant for security generation outside the ideal dispatch."""
