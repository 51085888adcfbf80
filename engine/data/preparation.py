"""All that turns a file into the panel that is analysed, as one value that can be saved."""

from pydantic import Field

from engine.data.reading.options import ReadOptions
from engine.settings import Settings


class Preparation(Settings):
    read: ReadOptions = Field(default_factory=ReadOptions)
    week_starts_on: int | None = Field(default=None, ge=0, le=6)
    """Days are summed into weeks that start on this weekday, 0 being Monday."""
    grouped: bool = False
    """Whether a second file groups the file's units into markets."""
