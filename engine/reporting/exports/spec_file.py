"""The settings file: a spec as JSON, with how the data was prepared under the key "data"."""

import json

from engine.data.preparation import Preparation
from engine.errors import InputError
from engine.spec import Spec, validated


def write_spec_file(spec: Spec, preparation: Preparation) -> str:
    data = preparation.model_dump(mode="json", exclude_defaults=True)
    settings = spec.model_dump(mode="json") | ({"data": data} if data else {})
    return json.dumps(settings, indent=2, ensure_ascii=False) + "\n"


def read_spec_file(content: bytes) -> tuple[Spec, Preparation]:
    try:
        settings = json.loads(content)
    except (ValueError, RecursionError):
        settings = None
    if not isinstance(settings, dict):
        raise InputError("The settings file is not a JSON object. Download it again from Results.")
    data = settings.pop("data", {})
    return Spec.from_stored(settings), validated(Preparation, data)
