"""Reading and writing files safely."""

import os
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import platformdirs

from gradl1_core._support.checks import InputError

FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def write_atomically(path: str | Path, data: str | bytes) -> None:
    """Replace ``path`` in one step, so that a crash leaves the old file or the new one."""
    target = Path(path).resolve()
    content = data.encode() if isinstance(data, str) else data
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device must not be replaced
            Path(path).write_bytes(content)
            return
        with draft.open("wb") as file:
            if target.exists():  # before the content is there for others to read
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        if draft.exists():
            draft.unlink()


def check_writable(path: str | Path) -> None:
    """Fail before long work rather than after it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it first.")
    if not target.exists() and not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: the folder is read-only. Choose another place.")


def cache_folder() -> Path:
    return Path(os.environ.get("GRADL1_CACHE_DIR") or platformdirs.user_cache_dir("gradl1"))


def csv_text(table: pd.DataFrame, progress: Callable[[float], None] = lambda share: None) -> str:
    """CSV in which a spreadsheet takes no cell for a formula: such text gets a leading apostrophe."""
    guarded = table.rename(columns=_as_text)
    for position, dtype in enumerate(guarded.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            guarded.isetitem(position, guarded.iloc[:, position].map(_as_text))
    parts, step = [], 100 + 100_000 // (guarded.shape[1] + 1)
    for start in range(0, len(guarded) or 1, step):
        parts.append(
            guarded.iloc[start : start + step].to_csv(index=False, header=not start, lineterminator="\n")
        )
        progress(min((start + step) / (len(guarded) or 1), 1))
    return "".join(parts)


def csv_file(table: pd.DataFrame) -> bytes:
    return for_excel(csv_text(table))


def for_excel(text: str) -> bytes:
    """Excel reads UTF-8 only after a byte-order mark, so a file that needs one gets it."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_MARKS) else cell


def read_limited(path: str | Path, megabytes: int) -> bytes:
    """A file's bytes, unless there are too many."""
    try:
        with open(path, "rb") as file:
            check_file_size(os.fstat(file.fileno()).st_size, megabytes)
            pieces, size = [], 0
            while piece := file.read(2**20):  # a pipe has no size to look up
                pieces.append(piece)
                check_file_size(size := size + len(piece), megabytes)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name.") from None
    return b"".join(pieces)


def check_file_size(size: int, megabytes: int) -> None:
    if size > megabytes * 10**6:
        raise InputError(
            f"The file has {size:,} bytes, over the limit of {megabytes:,} MB. Use a smaller one."
        )


def decoded(data: bytes) -> tuple[str, bool]:
    """The text with plain line ends, and whether its encoding had to be guessed."""
    marks = {
        b"\xff\xfe\0\0": "utf-32",
        b"\0\0\xfe\xff": "utf-32",
        b"\xff\xfe": "utf-16",
        b"\xfe\xff": "utf-16",
    }
    encoding = next((name for mark, name in marks.items() if data.startswith(mark)), "utf-8")
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding == "utf-8" and even + odd > len(data[:400]) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text, guessed = data.decode(encoding), False
    except UnicodeDecodeError:
        text, guessed = data.decode("cp1252", errors="replace"), True
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n"), guessed
