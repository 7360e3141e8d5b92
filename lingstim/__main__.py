"""``python -m lingstim``."""

from lingstim.cli import main

if __name__ == "__main__":
    main(prog_name="lingstim")
