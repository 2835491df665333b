"""Commands that put LUTs to work: in a config (`ocio`), or on images (`apply`)."""
