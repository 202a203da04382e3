"""DATABASE_URL, over TCP with a password, on the oldest server at hand."""

import httpx

from app.database.engine import connect
from tests.support.auditing import column, command
from tests.support.processes import new_key, run_veedor, serving
from tests.support.service import Client
from tests.support.small_market import REGISTRY


def test_with_only_that_setting_it_works_from_any_folder_and_outlasts_an_outage(older_server, tmp_path):
    url = older_server.new_database()
    env = {"DATABASE_URL": url, "HOME": str(tmp_path), "XDG_STATE_HOME": ""}
    folders = [tmp_path / name for name in ("serve", "keys", "verify")]
    for folder in folders:
        folder.mkdir()
    with serving(env=env, cwd=folders[0]) as service, Client(service.url, new_key(env=env, cwd=folders[1])) as dispatch:
        dispatch.create("/imports/registry", content=REGISTRY)
        cee = {"records": [{"month": "2024-03", "cee": 50_000}]}
        older_server.stop()
        try:
            dispatch.expect(503, "POST", "/data/cee", json=cee)
            health = httpx.get(f"{service.url}/healthz", trust_env=False)
            assert health.status_code == 503 and health.headers["retry-after"]
        finally:
            older_server.start()
        assert dispatch.create("/data/cee", cee)["id"] == 2
        assert len(dispatch.read("/submissions/1")["sha256"]) == 64

    done = run_veedor("audit", "verify", env=env, cwd=folders[2])
    assert done.returncode == 0, done.stdout + done.stderr
    assert not any(list(folder.iterdir()) for folder in folders)
    assert (tmp_path / ".local/state/veedor/audit/signing-key").is_file()
    engine = connect(url)
    assert column(engine, "SHOW server_version")[0].startswith(f"{older_server.major}.")
    engine.dispose()


def test_a_wrong_password_is_explained_and_not_shown(older_server):
    output = command(older_server.url("postgres", password="mistaken"), "migrate", status=1)
    assert "password authentication failed" in output and "mistaken" not in output
