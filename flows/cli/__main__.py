"""`python -m flows.cli` is the `crossline` command."""

from flows.cli.app import main

if __name__ == "__main__":
    main()
