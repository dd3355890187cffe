"""Modelled cabins and an emulated X4, for tests and demonstrations."""
