"""What clfkp adds to a config, and how it is taken out again.

Start at `entries`, which uses `new_views`, `views` and `shot_look`, and keeps a `record`.
`graded_views` puts shots' grades where a host cannot drop them, and `menus` tidies what hosts list.
`display_routes` finds the way to each display, keeping the `same_light`.
"""
