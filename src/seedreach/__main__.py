"""Run the command as `python -m seedreach`."""

from seedreach.cli.main import main

if __name__ == "__main__":
    main()
