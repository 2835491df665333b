"""The Common LUT Format: reader, writer and checks."""
