"""Legal range, and how a descriptor says that a side of a LUT is in it."""

LEGAL_LEVELS = (64 / 1023, 940 / 1023)
# Ends a descriptor, so that nothing takes a legal-range signal for the config's space of that name.
LEGAL_RANGE = ", legal range"
