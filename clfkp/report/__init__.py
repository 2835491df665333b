"""Pictures and pages that show what a LUT, a conversion or a compression does."""
