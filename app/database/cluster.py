"""Creating, starting and stopping the embedded server. The caller holds the data folder's control lock."""

import json
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil
import psycopg
from sqlalchemy import URL

from app.database import programs
from app.database.errors import DatabaseError

USER = "veedor"
PORT = 5432
START_TIMEOUT_SECONDS = 300
# The backends of a killed server take a moment to notice, and no new server starts until they have.
LEFTOVERS_TIMEOUT_SECONDS = 20
STOP_TIMEOUT_SECONDS = 60
INITDB_OPTIONS = [
    f"--username={USER}",
    # The socket's folder admits only its owner, and there is no TCP listener.
    "--auth=trust",
    "--encoding=UTF8",
    "--locale-provider=builtin",
    "--builtin-locale=C.UTF-8",
    "--locale=C",
]


@dataclass(frozen=True)
class _Server:
    pid: int
    uptime_at_start: float
    """With the pid, tells the server from a later process that got the same number."""
    cluster_id: str
    """Tells this data folder from a copy of it."""
    runtime: str

    def process(self) -> psutil.Process | None:
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            same = abs(_uptime_at_start(process) - self.uptime_at_start) < 2 and process.name() == "postgres"
            if same and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None

    @property
    def url(self) -> URL:
        place = {"host": str(programs.socket_folder(Path(self.runtime))), "port": str(PORT)}
        return URL.create("postgresql", username=USER, database="postgres", query=place)

    def accepts_connections(self) -> bool:
        try:
            psycopg.connect(self.url.render_as_string(), connect_timeout=5).close()
        except psycopg.OperationalError:
            return False
        return True


def _uptime_at_start(process: psutil.Process) -> float:
    return process.create_time() - psutil.boot_time()


class Cluster:
    def __init__(self, data_dir: Path) -> None:
        self._folder = data_dir / "postgres"
        self._state = data_dir / "server.json"
        self._log = data_dir / "postgres.log"
        self._child: subprocess.Popen[bytes] | None = None

    def ensure_running(self) -> URL:
        server = self._recorded_server()
        if server and programs.socket_folder(Path(server.runtime)).is_dir() and self._wait_until_ready(server):
            return server.url
        if server and not server.process() and programs.is_own_runtime_folder(Path(server.runtime)):
            if self._child:
                self._child.poll()
            # On the same socket, which other processes may still be using.
            return self._start(Path(server.runtime), programs.account_for(self._folder)).url
        self.stop()
        account = programs.account_for(self._folder)
        runtime = programs.make_runtime_folder(account)
        try:
            if not self._folder.exists():
                self._create(runtime, account)
            return self._start(runtime, account).url
        except BaseException:
            self.stop()
            shutil.rmtree(runtime, ignore_errors=True)
            raise

    def has_died(self) -> bool:
        """Needs no lock."""
        server = self._recorded_server()
        return server is not None and server.process() is None

    def stop(self) -> None:
        server = self._recorded_server()
        if server is None:
            return
        for request in (signal.SIGINT, signal.SIGQUIT):
            if process := server.process():
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(request)
            deadline = time.monotonic() + STOP_TIMEOUT_SECONDS
            while server.process() and time.monotonic() < deadline:
                time.sleep(0.02)
        if self._child:
            self._child.poll()
        shutil.rmtree(server.runtime, ignore_errors=True)
        self._state.unlink()

    def _id(self) -> str:
        status = self._folder.stat()
        return f"{status.st_dev}:{status.st_ino}"

    def _recorded_server(self) -> _Server | None:
        try:
            server = _Server(**json.loads(self._state.read_text()))
            ours = server.cluster_id == self._id() and Path(server.runtime).name.startswith("veedor-")
        except (FileNotFoundError, ValueError, TypeError):
            return None
        return server if ours else None

    def _failure(self, what: str) -> DatabaseError:
        tail = "\n".join(self._log.read_text(errors="replace").splitlines()[-10:])
        return DatabaseError(f"The embedded PostgreSQL {what}. The end of {self._log}:\n{tail}")

    def _create(self, runtime: Path, account: programs.Account | None) -> None:
        # Renamed only when whole, so that a crash never leaves half a cluster.
        for abandoned in self._folder.parent.glob("postgres.new-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        draft = self._folder.with_name(f"postgres.new-{runtime.name}")
        draft.mkdir(mode=0o700)
        if account:
            account.take(draft)
        with self._log.open("ab") as log:
            if programs.start_program("initdb", INITDB_OPTIONS, draft, runtime, account, log).wait():
                raise self._failure("could not be created")
        draft.rename(self._folder)

    def _start(self, runtime: Path, account: programs.Account | None) -> _Server:
        version = (self._folder / "PG_VERSION").read_text().strip()
        if version != programs.MAJOR_VERSION:
            raise DatabaseError(
                f"{self._folder} is of PostgreSQL {version}; this release runs {programs.MAJOR_VERSION}"
            )
        settings = {
            "listen_addresses": "",
            "port": PORT,
            "unix_socket_directories": programs.socket_folder(runtime),
            "fsync": "on",
            "synchronous_commit": "on",
        }
        arguments = [f"--{name}={value}" for name, value in settings.items()]
        deadline = time.monotonic() + LEFTOVERS_TIMEOUT_SECONDS
        while True:
            # Its pid may now be a zombie or a stranger. Shared memory still keeps two servers off one cluster.
            (self._folder / "postmaster.pid").unlink(missing_ok=True)
            (programs.socket_folder(runtime) / f".s.PGSQL.{PORT}.lock").unlink(missing_ok=True)
            with self._log.open("ab") as log:
                logged = log.tell()
                self._child = programs.start_program("postgres", arguments, self._folder, runtime, account, log)
            pid = self._child.pid
            server = _Server(pid, _uptime_at_start(psutil.Process(pid)), self._id(), str(runtime))
            draft = self._state.with_suffix(".new")
            draft.write_text(json.dumps(asdict(server)))
            draft.replace(self._state)
            if self._wait_until_ready(server):
                return server
            self._child.poll()
            if b"still in use" not in self._log.read_bytes()[logged:] or time.monotonic() > deadline:
                raise self._failure("did not start")
            time.sleep(0.1)

    @staticmethod
    def _wait_until_ready(server: _Server) -> bool:
        deadline = time.monotonic() + START_TIMEOUT_SECONDS
        while server.process() and time.monotonic() < deadline:
            if server.accepts_connections():
                return True
            time.sleep(0.02)
        return False
