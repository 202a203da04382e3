"""`veedor backup` and `veedor restore`."""

from zipfile import ZipFile

import pytest
from sqlalchemy import MetaData

from app.database.engine import connect
from tests.jobs.support import start, work_off
from tests.support.auditing import column, command, findings, tamper, verify
from tests.support.service import Veedor
from tests.support.small_market import DAY


def contents(engine):
    schema = MetaData()
    schema.reflect(engine)
    return {
        name: column(engine, f'SELECT t::text FROM {name} t ORDER BY t::text COLLATE "C"') for name in schema.tables
    }


@pytest.fixture
def backup(stored, tmp_path):
    command(stored, "backup", tmp_path / "first.zip")
    return tmp_path / "first.zip"


@pytest.fixture
def empty(databases):
    with databases.copy_of("template1") as engine:
        yield engine


def test_a_backup_goes_through_the_embedded_database_and_an_older_server_unchanged(
    stored, backup, older_server, tmp_path
):
    folder, url = ("--data-dir", tmp_path / "new data"), older_server.new_database()
    (tmp_path / "kept.json").write_text(command(stored, "audit", "checkpoint"))
    assert "is now trusted here" in command(None, "restore", backup, *folder)
    assert verify(None, *folder) == verify(stored)
    command(None, "backup", tmp_path / "second.zip", *folder)
    elsewhere = {"VEEDOR_AUDIT_DIR": str(tmp_path / "another machine")}
    command(url, "restore", tmp_path / "second.zip", **elsewhere)

    restored = connect(url)
    assert contents(restored) == contents(stored)
    restored.dispose()
    command(url, "keys", "create", "--role", "admin", **elsewhere)
    verify(url, "--checkpoint", tmp_path / "kept.json", "--replay", **elsewhere)


def test_a_backup_is_private_holds_no_signing_key_and_overwrites_nothing(stored, backup, audit_key_folder, tmp_path):
    secret = (audit_key_folder / "signing-key").read_bytes().strip()
    with ZipFile(backup) as archive:
        assert not any(secret in archive.read(name) for name in archive.namelist())
    assert backup.stat().st_mode & 0o777 == 0o600
    assert "never replaces" in command(stored, "backup", backup, status=1)
    assert "Cannot write" in command(stored, "backup", tmp_path / "absent" / "file", status=1)
    assert "already holds records" in command(stored, "restore", backup, status=1)


def test_a_job_that_was_waiting_is_done_after_a_restore(busy, live_server, empty, tmp_path):
    days = {"from": DAY, "to": DAY, "kinds": ["predispatch"]}
    jobs = [start(busy.dispatch, "/recomputations", days)]
    command(busy.engine, "backup", tmp_path / "backup.zip")
    command(empty, "restore", tmp_path / "backup.zip")

    with Veedor(live_server, empty, busy.clock) as restored:
        jobs.append(start(restored.dispatch, "/recomputations", days))
        work_off(restored)
        assert [restored.dispatch.read(job)["status"] for job in jobs] == ["completed"] * 2
    verify(empty)


def test_a_damaged_backup_restores_nothing(backup, empty, tmp_path):
    whole = backup.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:middle] + bytes(400) + whole[middle + 400 :]):
        (tmp_path / "damaged.zip").write_bytes(damaged)
        assert "error: " in command(empty, "restore", tmp_path / "damaged.zip", status=1)
    assert "not trusted" in command(empty, "restore", backup, "--public-key", "ab" * 32, status=1)
    assert contents(empty) == {}


def test_a_tampered_record_is_restored_only_on_request(stored, empty, tmp_path):
    tamper(stored, "UPDATE submissions SET format = 'other' WHERE id = 1")
    command(stored, "backup", tmp_path / "backup.zip")
    assert "altered: submissions 1" in command(empty, "restore", tmp_path / "backup.zip", status=1)
    assert contents(empty) == {}

    command(empty, "restore", tmp_path / "backup.zip", "--unverified")
    assert findings(empty) == [("altered", "submissions 1")]
    assert column(empty, "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'O'") == []
