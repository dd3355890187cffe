"""Sleep between parkings: its settings, and what the Pi can tell of its supply and its users."""
