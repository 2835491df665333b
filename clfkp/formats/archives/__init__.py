"""The ZIP members in which a library keeps original files (docs/format.md).

Start at `file_records`, which says what each member stands for. `originals` gives a file's bytes
back, `zip_writer` writes members without compressing them again, and `soundness` looks for damage.
`guide` has what an archive holds to explain itself, `plain_restorer` among it. In a damaged file,
`scanning` finds whatever looks like a member, `directories` gives each its entry, and
`salvage` picks the library's own.
"""
