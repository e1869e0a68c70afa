"""An output folder has one run at a time, and no run destroys what another has left there."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

import filelock

from baselines.common.arguments import output_folder
from mi_gym.io.stored.atomic import atomic_write

LOCK = ".mi-gym.lock"


@contextlib.contextmanager
def owning(folder: Path) -> Iterator[None]:
    """Make ``folder``, and refuse every other run there until the block or the process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        held = filelock.FileLock(folder / LOCK).acquire(timeout=0)
    except filelock.Timeout:
        raise ValueError(
            f"another run is using {folder}; wait for it to end, or choose another folder"
        ) from None
    with held:
        yield


@contextlib.contextmanager
def given_or_new(out: Path | None, default: Path) -> Iterator[Path]:
    """Yield ``out``, or else make the first free one of ``default``, ``default-2`` and so on."""
    if out is not None:
        yield output_folder(out)
        return
    default.parent.mkdir(parents=True, exist_ok=True)
    for folder in numbered(default):
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            break
    try:
        yield folder
    finally:
        if not any(folder.iterdir()):  # the run was refused
            folder.rmdir()


def refuse_replacing(folder: Path, names: Iterable[str], *, is_ours: bool) -> None:
    """Refuse a folder that has files of these names, unless the same command wrote them."""
    if not is_ours and (found := [name for name in names if (folder / name).exists()]):
        raise ValueError(f"this run would replace {folder / found[0]}; choose another folder")


def keep_copy(file: Path) -> Path | None:
    """Copy ``a.json``, if it exists, to the first free one of ``a.old.json``, ``a.old-2.json``."""
    if not file.exists():
        return None
    names = numbered(file.with_suffix(f".old{file.suffix}"))
    atomic_write(copy := next(name for name in names if not name.exists()), file.read_bytes())
    return copy


def numbered(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
