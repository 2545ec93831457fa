"""Joining the shards of a sweep or a check."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from . import _native
from ._calls import native_call
from ._errors import Error, flag, warn
from ._fields import CheckReport
from ._files import FilePath, Scratch, refuse_shared_files, scratch_folder
from ._tables import need_pandas, sweep_table

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Merging:
    inputs: list[FilePath]
    output: FilePath
    partial: bool
    force: bool


@overload
def merge(
    parts: Iterable[CheckReport], *, output: FilePath | None = None, partial: bool = False, force: bool = False
) -> CheckReport: ...


@overload
def merge(
    parts: Iterable["pandas.DataFrame | FilePath"],
    *,
    output: FilePath | None = None,
    partial: bool = False,
    force: bool = False,
) -> "pandas.DataFrame": ...


def merge(
    parts: Iterable[Any], *, output: FilePath | None = None, partial: bool = False, force: bool = False
) -> "pandas.DataFrame | CheckReport":
    """Joins the shards of a sweep or a check, into what the whole job would have given.

    Args:
        parts: What each shard gave: tables, the reports of checks, or the paths of their files.
        output: A file to which the whole is written too.
        partial: Whether missing or doubled parts are only a warning.
        force: Whether to replace `output` if it is there.
    """
    if isinstance(parts, str | os.PathLike) or hasattr(parts, "to_csv"):
        raise Error("`merge` takes a list of parts")
    partial = flag("partial", partial)
    force = flag("force", force)
    parts = list(parts)
    for part in parts:
        refuse_shared_files([part, output], "the output needs a file of its own")
    kinds = {is_of_a_check(part) for part in parts}
    if len(kinds) > 1:
        raise Error("some of the parts are of a check, and others of a sweep")

    with scratch_folder() as scratch, native_call() as progress:
        inputs = [file_of(part, f"part {number}", scratch) for number, part in enumerate(parts, 1)]
        merging = Merging(inputs, scratch.file("the whole") if output is None else output, partial, force)
        if kinds == {True}:
            report = CheckReport(_native.merge_checks(merging, progress))
            warn(report.warnings)
            return report
        need_pandas()
        warn(scratch.reworded(_native.merge_sweeps(merging, progress)))
        return sweep_table(merging.output)


def is_of_a_check(part: object) -> bool:
    if isinstance(part, str | os.PathLike):
        return Path(part).suffix.lower() == ".json"
    return isinstance(part, CheckReport)


def file_of(part: Any, label: str, scratch: Scratch) -> FilePath:
    if isinstance(part, str | os.PathLike):
        return part
    if isinstance(part, CheckReport):
        return scratch.file(label, json.dumps(part.to_dict()).encode())
    if hasattr(part, "to_csv"):
        return scratch.file(label, part.to_csv(index=False).encode())
    raise Error(f"{label} is a {type(part).__name__}, and not a table, the report of a check or a path")
