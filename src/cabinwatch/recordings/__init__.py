"""Reading and writing files of frames."""
