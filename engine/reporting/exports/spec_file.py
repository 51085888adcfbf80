"""The settings file: a spec as JSON, with how the data was prepared under the key "data"."""

import json

from engine.data.preparation import Preparation
from engine.errors import InputError
from engine.settings import validated
from engine.spec import Spec


def write_spec_file(
    spec: Spec, preparation: Preparation, title: str = "", comment: str = ""
) -> str:
    """The `title` and `comment` are for whoever opens the file, and change no result."""
    data = preparation.model_dump(mode="json", exclude_defaults=True)
    extras = {"data": data, "title": title, "comment": comment}
    settings = spec.model_dump(mode="json") | {key: each for key, each in extras.items() if each}
    return json.dumps(settings, indent=2, ensure_ascii=False) + "\n"


def read_spec_file(content: bytes) -> tuple[Spec, Preparation]:
    try:
        settings = json.loads(content)
    except (ValueError, RecursionError):
        settings = None
    if not isinstance(settings, dict):
        raise InputError("The settings file is not a JSON object. Download it again from Results.")
    data, *_ = (settings.pop(key, {}) for key in ("data", "title", "comment"))
    return Spec.from_stored(settings), validated(Preparation, data)
