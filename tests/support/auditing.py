"""Commands run in this process, and a database superuser at work."""

from sqlalchemy import Engine, text
from typer.testing import CliRunner

from app.cli.main import cli


def command(database, *arguments, status=0, **settings):
    """What it printed. The database is an engine, a URL, or None."""
    url = database.url.render_as_string(hide_password=False) if isinstance(database, Engine) else database
    done = CliRunner().invoke(cli, list(map(str, arguments)), env={"DATABASE_URL": url, **settings})
    if done.exception and not isinstance(done.exception, SystemExit):
        raise done.exception
    assert done.exit_code == status, done.output
    return done.output


def verify(database, *arguments, **settings):
    output = command(database, "audit", "verify", *arguments, **settings)
    assert "is intact" in output
    return output


def findings(database, *arguments, **settings):
    """Each as its harm and what it names."""
    *lines, last = command(database, "audit", "verify", "--all", *arguments, status=1, **settings).splitlines()
    assert last == "error: The audit record is NOT intact"
    return [tuple(line.split(": ")[:2]) for line in lines]


def tamper(engine, *statements, **values):
    """With triggers and foreign keys switched off."""
    with engine.begin() as connection:
        connection.execute(text("SET LOCAL session_replication_role = replica"))
        for statement in statements:
            connection.execute(text(statement), values)


def column(engine, query):
    with engine.connect() as connection:
        return list(connection.scalars(text(query)))
