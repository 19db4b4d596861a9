"""The entry point of `python -m stprouter`."""

from stprouter.cli.main import main

if __name__ == "__main__":
    main()
