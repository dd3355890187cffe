"""Real parts for tests to use."""
