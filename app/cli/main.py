"""The commands."""

import json

import typer

from app.cli import audit, backtest, imports, jobs, keys, serve

cli = typer.Typer(
    help="CREG's calculations for Colombia's wholesale electricity market.",
    no_args_is_help=True,
    add_completion=False,
    # A traceback with local variables could show a key or a database password.
    pretty_exceptions_enable=False,
)
cli.command()(serve.serve)
cli.add_typer(keys.commands, name="keys")
cli.command()(backtest.backtest)
cli.add_typer(imports.commands)
cli.add_typer(audit.commands)
cli.add_typer(jobs.commands)


@cli.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    from app.api.application import create_app

    print(json.dumps(create_app(None).openapi(), indent=1, ensure_ascii=False))
