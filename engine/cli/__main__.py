"""`python -m engine.cli`, for where pip's folder of commands is not on the PATH."""

from engine.cli import main

main()
