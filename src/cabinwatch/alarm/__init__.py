"""The alarm policy and its saved state."""
