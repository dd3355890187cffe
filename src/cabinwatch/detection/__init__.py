"""From frames to a verdict on life in the cabin. No I/O but calibration files, and no clock."""
