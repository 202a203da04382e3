"""`veedor keys`."""

import sys
from typing import Annotated

import typer
from pydantic import TypeAdapter, ValidationError

from app.access.callers import Context, Role
from app.access.keys import create_key
from app.cli.common import DEFAULT_DATA_DIR, OPERATOR, DataDir, fail, open_service
from app.rules.faults import field_faults
from app.rules.model import Name

commands = typer.Typer(help="Manage API keys.", no_args_is_help=True)


def _checked_name(option: str, text: str | None) -> str | None:
    try:
        return None if text is None else TypeAdapter(Name).validate_python(text)
    except ValidationError as error:
        fail(field_faults(error, option)[0].message)


def _registered_agent(context: Context, agent: str) -> str:
    from app.market.datasets.registry import Agent
    from app.market.names import Names
    from app.market.snapshot import Market

    known = Names({name: name for _, name in Market(context.connection).dated(Agent)})
    if found := known.find(agent):
        return found
    near = f" Near: {', '.join(known.near(agent))}." if known.near(agent) else ""
    print(
        f"note: no agent is called {agent} yet; the key will work for one with exactly that name.{near}",
        file=sys.stderr,
    )
    return agent


@commands.command()
def create(
    role: Annotated[Role, typer.Option()],
    agent: Annotated[str | None, typer.Option(help="For an agent's key: its name, as in the offer file.")] = None,
    name: Annotated[str | None, typer.Option(help="Who holds it. Keys with one name share their scenarios.")] = None,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Print a new key. It cannot be shown again."""
    agent, name = _checked_name("--agent", agent), _checked_name("--name", name)
    with open_service(data_dir) as service, service.begin(OPERATOR) as context:
        key = create_key(context, role, agent and _registered_agent(context, agent), name)
    print(key)
