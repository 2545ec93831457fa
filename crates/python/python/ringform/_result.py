"""Results with the fields of the command's JSON."""

import json
from typing import Any


class Result:
    """Has the fields of the command's JSON as attributes, and prints as the command's text."""

    def __init__(self, printed: tuple[str, str]) -> None:
        self._json, self._text = printed
        self._fields: dict[str, Any] = json.loads(self._json)
        # In JSON a seed is text, so that no reader rounds it.
        for name in ("seed", "drawn_from"):
            if isinstance(self._fields.get(name), str):
                self._fields[name] = int(self._fields[name])

    def __getattr__(self, name: str) -> Any:
        fields = self.__dict__.get("_fields", {})
        if name not in fields:
            raise AttributeError(f"the result has no field {name!r}; it has {', '.join(fields)}")
        return fields[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __repr__(self) -> str:
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields
