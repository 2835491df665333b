"""Images through a LUT (`grading`), and LUTs from images (`learning`, over `pairs`)."""
