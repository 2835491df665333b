"""All that only the encoder needs: choosing the smallest file that keeps a promise.

Start at `encoding`, which runs `methods` against each other in a `contest`. They aim at
`node_limits`, which are mended until the winner is measured to keep the promise.
"""
