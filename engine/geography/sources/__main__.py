"""Rewrites `bundled/` from the packages that were installed in the folder given."""

import sys
from pathlib import Path

import pyarrow as pa

from engine.geography.sources.areas import areas_json
from engine.geography.sources.outlines import outlines_json
from engine.geography.sources.places import gazetteer_lines, zip_code_lines


def write_bundled(name: str, text: str) -> None:
    target = Path(__file__).parents[1] / "bundled" / f"{name}.zst"
    target.write_bytes(pa.Codec("zstd", 19).compress(text.encode(), asbytes=True))
    print(f"{name}: {target.stat().st_size:,} bytes")


if __name__ == "__main__":
    places, names = gazetteer_lines(Path(sys.argv[1]))
    write_bundled("places.tsv", "\n".join(places))
    write_bundled("names.tsv", "\n".join(names))
    write_bundled("outlines.json", outlines_json(Path(sys.argv[1])))
    write_bundled("zip_codes.tsv", "\n".join(zip_code_lines(Path(sys.argv[1]))))
    # This reads the gazetteer that was just written.
    write_bundled("areas.json", areas_json(Path(sys.argv[1])))
