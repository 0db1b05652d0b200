"""`python -m fgstore` is the `fgstore` command."""

from fgstore.cli import main

if __name__ == "__main__":
    main()
