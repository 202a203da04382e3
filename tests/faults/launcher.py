"""Runs a `veedor` command in a new process for each line read. They share the imports, which take most of a start."""

import os
import sys
from importlib import import_module

from app.cli.main import cli

if __name__ == "__main__":
    import_module("app.api.application")
    while sys.stdin.readline():
        if os.fork() == 0:
            print(f"pid {os.getpid()}", flush=True)
            cli()
        os.wait()
