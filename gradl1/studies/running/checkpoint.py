"""Finished tasks on disk, so that a killed run goes on where it stopped.

The file is JSON lines: a header with the study and a digest of any code of the user's, then one task a line.
"""

import json
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np

from ...support import InputError, write_atomically
from .results import Block, Results

FORMAT_VERSION = 1


class Checkpoint:
    def __init__(self, path: Path, results: Results) -> None:
        """Load into ``results`` what the file holds, or start the file."""
        self.path = path
        study = results.study
        code = {f"the code of {part}": part.digest for part in study.parts.values()}
        header = json.dumps({"version": FORMAT_VERSION, "kind": study.kind, **asdict(study), **code})
        lines = path.read_text(errors="replace").splitlines() if path.is_file() else []
        if lines:
            # Settings that a release has added since were then at their defaults.
            defaults = json.loads(json.dumps({field.name: field.default for field in fields(study)}))
            self._check_header(lines[0], json.loads(header), defaults)
        # A line that the kill cut short is dropped, and its task is run again.
        intact = [line for line in lines[1:] if _restore(line, results)]
        write_atomically(path, "".join(f"{line}\n" for line in [header, *intact]))

    def _check_header(self, line: str, wanted: dict[str, object], defaults: dict[str, object]) -> None:
        try:
            found = defaults | dict(json.loads(line))
        except (ValueError, TypeError):
            raise InputError(
                f"{self.path} is not a checkpoint. Delete it, or choose another --out."
            ) from None
        if different := [
            f"{k} = {found.get(k)!r}, now {v!r}" for k, v in wanted.items() if found.get(k) != v
        ]:
            raise InputError(
                f"The checkpoint {self.path} belongs to different settings ({'; '.join(different[:4])}). "
                "Run those again, choose another --out, or add --restart to discard it."
            )

    def add(self, block: Block) -> None:
        cells, trials, outcomes, codes, _ = block
        record = [cells.tolist(), trials.start, trials.stop, outcomes.tolist(), codes.tolist()]
        with self.path.open("a") as file:
            file.write(json.dumps(record) + "\n")


def _restore(line: str, results: Results) -> bool:
    try:
        cells, start, stop, outcomes, codes = json.loads(line)
        block = Block(
            np.array(cells), range(start, stop), np.array(outcomes, float), np.array(codes, np.int8)
        )
        if not block.outcomes.shape == block.codes.shape == (len(results.outcomes), len(cells), stop - start):
            return False
        results.add(block)
    except (ValueError, TypeError, IndexError, OverflowError):
        return False
    return True
