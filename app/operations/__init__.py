"""What callers can do, each in one transaction. The API, the command line and the demo all come through here."""
