"""What each release stored still opens, verifies and replays."""

import os
from pathlib import Path

import pytest

from tests.access.test_confidentiality import NEVER_TO_RIVALS, UNTIL_PUBLISHED, VICTIM, planted  # noqa: F401
from tests.support.auditing import command, verify
from tests.support.service import Clock, Veedor
from tests.support.small_market import DAY

HERE = Path(__file__).parent


def assert_opens_whole(backup, databases, live_server, tmp_path):
    with databases.copy_of("template1") as engine:
        keys = {"VEEDOR_AUDIT_DIR": str(tmp_path / "keys")}
        command(engine, "restore", backup, **keys)
        verify(engine, "--replay", **keys)
        with Veedor(live_server, engine, Clock("2024-03-13T10:00")) as restored:
            runs = restored.dispatch.expect(200, "POST", f"/days/{DAY}")["calculations"]
            assert {run["outcome"] for run in runs} == {"unchanged"} and len(runs) >= 8
            datasets = [entry["dataset"] for entry in restored.dispatch.read("/data")]
            stored = str([restored.dispatch.records(dataset) for dataset in datasets])
            assert [name for name, value in (UNTIL_PUBLISHED | NEVER_TO_RIVALS).items() if value not in stored] == []
            case = restored.agent(VICTIM).read("/cases")[0]
            assert "our-secret-verdict" in restored.regulator.get(f"/cases/{case['id']}").text


@pytest.mark.parametrize("backup", sorted(HERE.glob("*.zip")), ids=lambda path: path.stem)
def test_a_released_backup_opens(backup, databases, live_server, tmp_path):
    assert_opens_whole(backup, databases, live_server, tmp_path)


def test_the_next_releases_backup_opens(veedor, planted, databases, live_server, tmp_path):  # noqa: F811
    """With VEEDOR_NEW_RELEASE set to a version, the backup is kept here."""
    version = os.environ.get("VEEDOR_NEW_RELEASE")
    backup = HERE / f"{version}.zip" if version else tmp_path / "next.zip"
    command(veedor.engine, "backup", backup)
    assert_opens_whole(backup, databases, live_server, tmp_path)
