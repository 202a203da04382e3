"""Installed outside the checkout, from a wheel and from a git URL, it runs with its migrations."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support.processes import new_key, serving
from tests.support.service import Client

ROOT = Path(__file__).parents[1]
SOURCES = ("pyproject.toml", "README.md", ".gitignore", "app", "migrations")


def run(*line, cwd=None):
    done = subprocess.run(list(map(str, line)), capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_a_wheel(source):
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", cwd=source)
    pip = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--no-index"]
    run(*pip, *source.glob("dist/*.tar.gz"), cwd=source)
    return next(source.glob("*.whl"))


def from_git(source):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for command in (("init",), ("add", "."), (*identity, "commit", "-m", "Test")):
        run("git", *command, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [from_a_wheel, from_git])
def test_it_runs_once_installed(package, tmp_path):
    source, venv = tmp_path / "source", tmp_path / "venv"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    requirement = package(source)
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    # The dependencies are borrowed. A folder named in a .pth file does not bring its own editable installs along.
    (next(venv.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = venv / "bin" / "python"
    run(
        python,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--ignore-installed",
        requirement,
    )
    shutil.rmtree(source)

    options = {"command": [venv / "bin" / "veedor"], "cwd": tmp_path, "env": {"PYTHONPATH": ""}}
    assert run(python, "-I", "-c", "import app; print(app.__file__)").startswith(str(venv))
    with serving(**options) as service, Client(service.url, new_key(**options)) as client:
        assert client.write("agents", {"agent": "ANDES"})["id"] == 1
        assert client.get(f"{service.url}/", follow_redirects=True).status_code == 200
