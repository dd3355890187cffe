"""What the car tells us: ignition, lock, doors, cabin temperature and position."""
