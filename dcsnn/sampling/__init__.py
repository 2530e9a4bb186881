"""Samplers: where in the regions and on their borders the conditions are imposed."""
