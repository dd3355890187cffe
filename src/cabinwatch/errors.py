"""The one kind of error that is the user's to mend."""


class CabinwatchError(Exception):
    """Bad input or a missing part. The message is one line: the cause, then the remedy."""
