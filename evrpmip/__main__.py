"""`python -m evrpmip`."""

from evrpmip.cli import main

if __name__ == "__main__":
    main()
