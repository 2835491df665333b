"""Commands for whoever installs clfkp. `warm` runs the `exercises`; so does a `head_start`."""
