"""Wires the parts together. The policy is in `alarm`, and the physics in `detection`."""
