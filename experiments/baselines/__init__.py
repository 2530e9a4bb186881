"""The methods that dcsnn is measured against: finite elements and finite differences."""
