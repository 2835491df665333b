"""The ZIP members in which a library keeps original files (docs/format.md).

Start at `file_records`, which says what each member stands for. `originals` gives a file's bytes
back, and `zip_writer` writes members without compressing them again.
"""
