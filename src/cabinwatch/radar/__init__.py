"""The XeThru X4: wire protocol, drivers, acquisition thread and ring buffer."""
