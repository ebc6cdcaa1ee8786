"""What `progress=True` shows, on the standard error."""
import sys


def line(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def count(done: int, expected: int) -> None:
    """One line that a terminal or a notebook redraws. The last leaves the cursor at its start."""
    bar = "#" * (30 * done // max(expected, 1))
    print(f"[{bar:30}] {done} of about {expected} frequencies ", end="\r", file=sys.stderr, flush=True)
