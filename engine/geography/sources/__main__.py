"""Rewrites `bundled/` from the packages that were installed in the folder given."""

import lzma
import sys
from pathlib import Path

from engine.geography.sources.outlines import outlines_json
from engine.geography.sources.places import gazetteer_lines


def write_bundled(name: str, text: str) -> None:
    target = Path(__file__).parents[1] / "bundled" / name
    target.write_bytes(lzma.compress(text.encode(), preset=9))
    print(f"{name}: {target.stat().st_size:,} bytes")


if __name__ == "__main__":
    write_bundled("places.tsv.xz", "\n".join(gazetteer_lines(Path(sys.argv[1]))))
    write_bundled("outlines.json.xz", outlines_json(Path(sys.argv[1])))
