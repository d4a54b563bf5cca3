"""TOML files, checked against a model."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from procedures.inputs.errors import InputError, unknown
from procedures.inputs.text import read_text

FORMAT = 1


class Table(BaseModel):
    """A TOML table that refuses keys it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and cls.model_config["extra"] == "forbid":
            for key in data:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", key, cls.model_fields))
        return data


T = TypeVar("T", bound=Table)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's contents without its `format` key, which is 1 if left out."""
    try:
        data = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: holds a value that is too long or nested too deeply") from error
    if (version := data.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{path}: format {version!r} is not known to this ledbench, which reads format {FORMAT}")
    return data


def check(model: type[T], data: object, place: str) -> T:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problem = error.errors()[0]
        keys = ".".join(str(key) for key in problem["loc"])
        cause = "is missing" if problem["type"] == "missing" else problem["msg"].removeprefix("Value error, ")
        raise InputError(": ".join(filter(None, [place, keys, cause]))) from error
