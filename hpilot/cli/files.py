"""Output files are written whole or not at all, and never over the input."""

from __future__ import annotations

import os
import stat
from contextlib import suppress

from hpilot.logic.errors import InputError


def is_same_file(one: str, other: str) -> bool:
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def check_target(path: str, *inputs: str) -> None:
    """Refuse before the work is done, not after."""
    if path == "-":
        return
    if any(is_same_file(path, other) for other in inputs):
        raise InputError.of(
            "this would overwrite the input, or another output", path, "use another name"
        )
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError.of("cannot write here", path, "name a file in a folder that exists")


def write_whole(path: str, data: bytes) -> None:
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
            with open(path, "wb") as stream:
                stream.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except OSError as error:
        message = f"cannot write this file: {(error.strerror or str(error)).lower()}"
        raise InputError.of(
            message, path, "check the folder's permissions and free space"
        ) from None


def _replace(path: str, data: bytes) -> None:
    draft = os.path.join(os.path.dirname(path), f".hpilot-{os.urandom(6).hex()}")
    try:
        with open(draft, "xb") as file:
            file.write(data)
        with suppress(FileNotFoundError):
            os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(draft, path)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)
