"""Size and power, by simulation. Run a module as python -m validation.<name>."""
