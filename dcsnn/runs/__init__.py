"""One run of `train` or `solve`: its config, its folder and its life cycle."""
