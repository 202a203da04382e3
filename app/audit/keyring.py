"""The key that signs checkpoints, and the public keys that are trusted. Neither ever comes from the database."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from app.database.errors import DatabaseError

FOLDER_SETTING, KEY_SETTING, TRUSTED_SETTING = "VEEDOR_AUDIT_DIR", "VEEDOR_AUDIT_KEY", "VEEDOR_AUDIT_PUBLIC_KEYS"


class KeyringError(DatabaseError):
    """Nothing can be stored without the key."""


def checked_key(text: str, source: str) -> str:
    if not re.fullmatch("[0-9a-fA-F]{64}", text.strip()):
        raise KeyringError(f"{source} must be an Ed25519 key, written as 64 hexadecimal digits")
    return text.strip().lower()


def new_private_key() -> str:
    return Ed25519PrivateKey.generate().private_bytes_raw().hex()


@lru_cache(maxsize=4)
def private_key(text: str, source: str) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(bytes.fromhex(checked_key(text, source)))


def public_key_of(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def _users_folder() -> Path | None:
    """The same wherever a command is run from. None for a user with no home to write in."""
    with suppress(RuntimeError, OSError):
        folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "veedor" / "audit"
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
        if nearest == folder or os.access(nearest, os.W_OK):
            return folder
    return None


@dataclass(frozen=True)
class Keyring:
    """Its files are read at each use, so that a running service follows a rotation."""

    folder: Path
    configured_key: str | None = field(default=None, repr=False)
    configured_trust: frozenset[str] = frozenset()

    @classmethod
    def from_environment(cls, data_dir: Path = Path(".veedor"), embedded: bool = False) -> "Keyring":
        folder = os.environ.get(FOLDER_SETTING) or (not embedded and _users_folder()) or data_dir / "audit"
        key, trusted = os.environ.get(KEY_SETTING), os.environ.get(TRUSTED_SETTING, "").replace(",", " ").split()
        return cls(
            Path(folder).expanduser().resolve(),
            checked_key(key, KEY_SETTING) if key else None,
            frozenset(checked_key(text, f"Each of {TRUSTED_SETTING}") for text in trusted),
        )

    @property
    def _key_file(self) -> Path:
        return self.folder / "signing-key"

    @contextmanager
    def _files(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            advice = f"Set {FOLDER_SETTING} to another folder, or set {KEY_SETTING}"
            raise KeyringError(f"Cannot keep the audit key in {self.folder}: {error.strerror}. {advice}") from None

    def _write(self, path: Path, key: str, replace: bool = False) -> None:
        """Whole and on disk before anything is signed with it. Of two processes that race, the first wins."""
        with self._files():
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            descriptor, draft = tempfile.mkstemp(dir=self.folder, prefix=".new-")
            with os.fdopen(descriptor, "w") as file:
                file.write(f"{key}\n")
                file.flush()
                os.fsync(file)
            with suppress(FileExistsError):
                (os.replace if replace else os.link)(draft, path)
            Path(draft).unlink(missing_ok=True)
            folder = os.open(self.folder, os.O_RDONLY)
            os.fsync(folder)
            os.close(folder)

    def existing_key(self) -> Ed25519PrivateKey | None:
        if self.configured_key:
            return private_key(self.configured_key, KEY_SETTING)
        with self._files(), suppress(FileNotFoundError):
            return private_key(self._key_file.read_text(errors="replace"), str(self._key_file))
        return None

    def signing_key(self) -> Ed25519PrivateKey:
        while (key := self.existing_key()) is None:
            self._write(self._key_file, new_private_key())
        return key

    def trusted(self) -> set[str]:
        key = self.existing_key()
        with self._files():
            kept = {checked_key(file.read_text(errors="replace"), str(file)) for file in self.folder.glob("*.pub")}
        return kept | self.configured_trust | ({public_key_of(key)} if key else set())

    def trust(self, public_key: str) -> None:
        self._write(self.folder / f"{public_key}.pub", public_key)

    def replace_key(self) -> None:
        """The old private key is destroyed. Its public key stays trusted."""
        self.trust(public_key_of(self.signing_key()))
        self._write(self._key_file, new_private_key(), replace=True)

    def forget_earlier_keys(self) -> None:
        with self._files():
            for file in self.folder.glob("*.pub"):
                file.unlink()
