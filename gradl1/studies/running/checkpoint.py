"""Finished tasks on disk, so that a killed run goes on where it stopped.

The file is JSON lines: a header with the study and a digest of any code of the user's, then one task a line. A user's
function also has lines with its runs.
"""

import json
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from ...support import InputError, write_atomically
from .results import Block, Results

FORMAT_VERSION = 1


class Checkpoint:
    def __init__(self, path: Path, results: Results, plugin: str = "") -> None:
        """Load into ``results`` what the file holds, or start the file. ``plugin`` is the digest of that file."""
        self.path, self._function = path, results.study.own_function
        study = results.study
        digests = [plugin, *(part.digest for part in study.parts.values())]
        code = {"code": digests} if study.parts else {}
        header = json.dumps({"version": FORMAT_VERSION, "kind": study.kind, **asdict(study), **code})
        lines = path.read_text(errors="replace").splitlines() if path.is_file() else []
        found = self._header(lines[0]) if lines else {}
        if lines[1:]:  # a header alone is no work to protect
            # Settings that a release has added since were then at their defaults.
            defaults = json.loads(json.dumps({field.name: field.default for field in fields(study)}))
            self._check_header(defaults | found, json.loads(header))
        # A line that the kill cut short is dropped, and its task is run again.
        intact = [line for line in lines[1:] if _restore(line, results)]
        write_atomically(path, "".join(f"{line}\n" for line in [header, *intact]))
        self._written = self._function.all_runs() if self._function else {}

    def _header(self, line: str) -> dict[str, object]:
        with suppress(ValueError, TypeError):
            if "kind" in (found := dict(json.loads(line))):
                return found
        raise InputError(f"{self.path} is not a checkpoint. Delete it, or choose another --out.")

    def _check_header(self, found: dict[str, object], wanted: dict[str, object]) -> None:
        if different := [
            f"{k} = {found.get(k)!r}, now {v!r}"
            for k, v in wanted.items()
            if found.get(k) != v and k != "code"
        ]:
            raise InputError(
                f"The checkpoint {self.path} belongs to different settings ({'; '.join(different[:4])}). "
                "Run those again, choose another --out, or add --restart to discard it."
            )
        if found.get("code") != wanted.get("code"):
            raise InputError(
                f"The checkpoint {self.path} belongs to other code: the plugin has changed, or something that it "
                "reads. Add --restart to discard it, or choose another --out to keep it."
            )

    def add_runs(self) -> None:
        """Those that the user's function has made since the last time, also within unfinished tasks."""
        runs = self._function.all_runs() if self._function else {}
        if new := {point.hex(): row.hex() for point, row in runs.items() - self._written.items()}:
            self._append(new)
        self._written = runs

    def add(self, block: Block) -> None:
        cells, trials, outcomes, codes, _ = block
        record = [cells.tolist(), trials.start, trials.stop, outcomes.tolist(), codes.tolist()]
        self._append(record)

    def _append(self, record: object) -> None:
        with self.path.open("a") as file:
            file.write(json.dumps(record) + "\n")


def _restore(line: str, results: Results) -> bool:
    try:
        record, own = json.loads(line), results.study.own_function
        if own and isinstance(record, dict):
            own.learn({bytes.fromhex(point): bytes.fromhex(row) for point, row in record.items()})
            return True
        cells, start, stop, outcomes, codes = record
        block = Block(
            np.array(cells), range(start, stop), np.array(outcomes, float), np.array(codes, np.int8)
        )
        if not block.outcomes.shape == block.codes.shape == (len(results.outcomes), len(cells), stop - start):
            return False
        results.add(block)
    except (ValueError, TypeError, IndexError, OverflowError):
        return False
    return True
