"""The embedded PostgreSQL, under real `veedor` processes."""

import json
import os
import pwd
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from app.database.embedded import embedded_postgres
from app.database.engine import connect
from tests.support.auditing import column, tamper
from tests.support.processes import COMMAND, new_key, run_veedor, serving
from tests.support.service import Client
from tests.support.small_market import REGISTRY

NOBODY = pwd.getpwnam("nobody")
# It may read anything, since Python may be installed in root's home. It can write only what is its own.
READING = "+dac_read_search"
AS_USER = [
    "setpriv",
    f"--reuid={NOBODY.pw_uid}",
    f"--regid={NOBODY.pw_gid}",
    "--clear-groups",
    f"--inh-caps={READING}",
    f"--ambient-caps={READING}",
]


def server_of(data_dir):
    state = json.loads((data_dir / "server.json").read_text())
    return psutil.Process(state["pid"]), Path(state["runtime"])


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def command_of(user, home):
    if os.geteuid() != 0:
        return COMMAND if user == "ordinary" else pytest.skip("the tests are not run as root")
    if user == "root":
        return COMMAND
    if not shutil.which("setpriv") or subprocess.run([*AS_USER, "true"]).returncode:
        pytest.skip("setpriv cannot start a process as another user here")
    os.chown(home, NOBODY.pw_uid, NOBODY.pw_gid)
    return [*AS_USER, *COMMAND]


@pytest.mark.parametrize("user", ["root", "ordinary"])
def test_it_serves_from_a_long_private_path_with_a_space_and_stops_on_exit(user, tmp_path):
    private = tmp_path / "private"
    private.mkdir(mode=0o700)
    data_dir, command = private / ("a long name, señor " * 8) / "my data", command_of(user, private)
    with serving("--data-dir", data_dir, command=command) as service:
        key = new_key("--data-dir", data_dir.name, command=command, cwd=data_dir.parent)
        with Client(service.url, key) as dispatch:
            dispatch.create("/imports/registry", content=REGISTRY)
        server, runtime = server_of(data_dir)
        assert server.uids().effective != 0
        assert not [link for link in server.net_connections("inet") if link.status == psutil.CONN_LISTEN]
        assert (runtime / "socket").stat().st_mode & 0o777 == 0o700

    assert service.returncode == 0
    assert is_gone(server) and not runtime.exists()
    assert private.stat().st_mode & 0o777 == 0o700
    done = run_veedor("audit", "verify", "--data-dir", data_dir.name, command=command, cwd=data_dir.parent)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("rebooted", [False, True])
def test_it_starts_again_after_everything_was_killed(tmp_path, rebooted):
    script = (
        "import sys, pathlib; from app.database.embedded import embedded_postgres\n"
        "with embedded_postgres(pathlib.Path(sys.argv[1])) as url: print(url.render_as_string(), flush=True); input()"
    )
    line = [Path(COMMAND[0]).with_name("python"), "-c", script, tmp_path]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as owner:
        engine = connect(owner.stdout.readline().strip())
        tamper(engine, "CREATE TABLE kept AS SELECT 7")
        server, runtime = server_of(tmp_path)
        owner.kill()
    for process in (*server.children(), server):
        with suppress(psutil.NoSuchProcess):
            process.kill()
    engine.dispose()
    if rebooted:
        shutil.rmtree(runtime)

    with embedded_postgres(tmp_path) as url:
        engine = connect(url)
        assert column(engine, "TABLE kept") + column(engine, "SHOW fsync") == [7, "on"]
        engine.dispose()
        server, runtime = server_of(tmp_path)
    assert is_gone(server) and not runtime.exists()
