"""``python -m covidmod`` is the ``covidmod`` command."""

from covidmod.cli import main

if __name__ == "__main__":
    main(prog_name="covidmod")
