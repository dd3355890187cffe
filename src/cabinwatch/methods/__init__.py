"""Published methods for offline study. The daemon never imports them."""
