"""Texts and calls, through ModemManager."""
