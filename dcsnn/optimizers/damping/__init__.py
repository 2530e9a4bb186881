"""Rules for the damping mu of Levenberg-Marquardt."""
