"""What the car tells us: ignition, lock and cabin temperature."""
