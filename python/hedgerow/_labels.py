"""The labels of a scenario table in a file, which the library gives only in the CSV it writes."""

import contextlib
import csv
import itertools
import os
import re
import threading
from collections.abc import Callable, Iterator

from ._errors import FileError
from ._layout import Layout, member


def _plain(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return re.sub(r"\A'(?= *[-=+@\t\r])", "", cell)


def _first_column(rows: Iterator[list[str]], count: int, random: Layout) -> list[str]:
    heading = next(rows, [""])[0]
    if heading not in ("scenario", "scenario#") or heading in random.positions:
        return []
    return [_plain(row[0]) for row in itertools.islice(rows, count)]


def read_labels(write: Callable[[str], None], count: int, random: Layout) -> list[object] | None:
    """`write(path)` writes the table. It gets a pipe, so a header with no labels cuts it short."""
    reader, writer = os.pipe()

    def feed() -> None:
        with open(writer, "wb"), contextlib.suppress(FileError):
            write(f"/dev/fd/{writer}")

    feeder = threading.Thread(target=feed, name="hedgerow", daemon=True)
    with open(reader, encoding="utf-8", newline="") as table:
        feeder.start()
        cells = _first_column(csv.reader(table), count, random)
    feeder.join()
    if len(cells) < count:
        return None
    members: list[object] = [member(cell) for cell in cells]
    return list(cells) if any(isinstance(label, str) for label in members) else members
