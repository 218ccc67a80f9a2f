"""`python -m fishworld`."""

from fishworld.cli import main

if __name__ == "__main__":
    main()
