"""The .clfkp format: docs/format.md specifies every byte."""
