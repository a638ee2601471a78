"""`python -m cobra_cli`, the same as `cobra`."""

from cobra_cli.cli.main import main

if __name__ == "__main__":
    main()
