"""`python -m dcsnn` is the `dcsnn` command."""

from dcsnn.cli.main import script

if __name__ == "__main__":
    script()
