"""Write a file so that a reader sees the old contents or the new, never a part."""

import os
import shutil
import uuid

from mi_gym.arguments import file_path


def atomic_write(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Replace a file whole or not at all, creating its folder if need be. Text is UTF-8."""
    payload = data.encode() if isinstance(data, str) else data
    given = file_path(path)
    if given.exists() and not given.is_file():
        given.write_bytes(payload)  # a pipe or device must not be replaced; a folder raises
        return
    target = given.resolve()  # write through a symbolic link
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(payload)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(given)) from None  # not the draft's name
    finally:
        draft.unlink(missing_ok=True)
