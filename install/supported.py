"""Stops an installation early where a library that LiftLens needs has no ready-made package.

pip would otherwise try to compile that library, and fail minutes later with a page of errors.
Any Python 3 must be able to run this file.
"""

import os
import platform
import sys
import sysconfig

OLDEST, NEWEST = (3, 11), (3, 14)


def refusal(version: "tuple[int, int]", system: str, processor: str) -> str:
    """Why LiftLens cannot be installed and what to do, or "". `system` is sysconfig's platform."""
    if not OLDEST <= version <= NEWEST:
        return (
            "LiftLens needs Python {}.{} to {}.{}, and this is {}.{}. Install with one of those, "
            "as in: make run PYTHON=python3.13"
        ).format(*(OLDEST + NEWEST + version))
    if system.startswith("macosx") and processor == "x86_64":
        return (
            "LiftLens needs numba, which has no package for Intel Macs. On a Mac with Apple "
            "silicon, install with a Python for arm64. Otherwise run LiftLens on Linux or Windows."
        )
    if system in ("win-arm64", "win32"):
        return (
            "LiftLens needs libraries that have no package for this build of Python for Windows. "
            "Install with the 64-bit Python for x64, or under WSL."
        )
    return ""


def check() -> None:
    reason = refusal(sys.version_info[:2], sysconfig.get_platform(), platform.machine())
    if reason and not os.environ.get("LIFTLENS_ANY_PLATFORM"):
        sys.exit(reason + "\nTo try all the same, set LIFTLENS_ANY_PLATFORM=1.")


if __name__ == "__main__":
    check()
