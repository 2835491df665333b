"""What every layer needs: errors, notices, limits and safe file output.

Start at `errors` and `notices`: they are how everything else speaks to the user.
"""
