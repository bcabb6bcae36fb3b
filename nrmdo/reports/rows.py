"""Flattens a run's records and settings into rows of plain values."""

from collections.abc import Iterator
from typing import Any

from nrmdo.config.schema import LIMITS
from nrmdo.formatting import setting_text
from nrmdo.runs.storage.saved import SavedRun


def flat_rows(name: str, label: str, run: SavedRun) -> Iterator[dict[str, Any]]:
    """Yields a row for each record. The limits go under `limit.`, as metrics have their names."""
    config = run.config
    about = {"run": name, "label": label, "algo": config.algo, "game": config.game}
    settings = {
        f"limit.{key}" if key in LIMITS else key: _scalar(value)
        for key, value in run.settings.items()
    }
    for record in run.records:
        row = about | {"seed": config.seed}
        for key, value in record.items():
            if key != "meta_strategy":  # which has a weight for each member
                row.update(_columns(key, value))
        yield row | {key: value for key, value in settings.items() if key not in row}


def _scalar(setting: Any) -> Any:
    """Returns a list as text, since pandas cannot group by one."""
    return setting_text(setting) if isinstance(setting, list | tuple | dict) else setting


def _columns(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yields a column for each entry of a dictionary, and for each seat of a pair."""
    if isinstance(value, list):
        value = {f"seat_{seat}": entry for seat, entry in enumerate(value)}
    if isinstance(value, dict):
        for name, entry in value.items():
            yield from _columns(f"{key}/{name}", entry)
    else:
        yield key, value
