"""The release, where any part can import it."""

__version__ = "0.3.0"
